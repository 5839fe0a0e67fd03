-- The query that gives each quasar of a release its own object, corrected magnitude and seeing:
-- the rows of sqls_data.matches, from sqls_data.close_objects. Its $1 limits the work to some
-- names, where NULL means all, and $2 is the release's criteria.
CREATE OR REPLACE FUNCTION sqls_data.own_object_query(r sqls_data.releases)
RETURNS text LANGUAGE plpgsql STABLE AS $$ BEGIN RETURN format($query$
  SELECT DISTINCT ON (q.name)
    q.ra, q.dec, q.redshift, judged.i_cor, judged.psf_width, o.objid, %s AS part,
    o.star_lnl_u, o.star_lnl_g, o.star_lnl_r, o.star_lnl_i, o.objc_type, o.camcol, o.field, o.run,
    q.name,
    -- Catalog photometry stands in only where there is no own object at all.
    CASE WHEN o.objid IS NULL THEN q.psf_mag_u ELSE o.psf_mag_u END AS psf_mag_u,
    CASE WHEN o.objid IS NULL THEN q.psf_mag_g ELSE o.psf_mag_g END AS psf_mag_g,
    CASE WHEN o.objid IS NULL THEN q.psf_mag_r ELSE o.psf_mag_r END AS psf_mag_r,
    CASE WHEN o.objid IS NULL THEN q.psf_mag_i::real ELSE o.psf_mag_i END AS psf_mag_i,
    CASE WHEN o.objid IS NULL THEN q.psf_mag_z ELSE o.psf_mag_z END AS psf_mag_z,
    CASE WHEN o.objid IS NULL THEN q.psf_err_u ELSE o.psf_err_u END AS psf_err_u,
    CASE WHEN o.objid IS NULL THEN q.psf_err_g ELSE o.psf_err_g END AS psf_err_g,
    CASE WHEN o.objid IS NULL THEN q.psf_err_r ELSE o.psf_err_r END AS psf_err_r,
    CASE WHEN o.objid IS NULL THEN q.psf_err_i ELSE o.psf_err_i END AS psf_err_i,
    CASE WHEN o.objid IS NULL THEN q.psf_err_z ELSE o.psf_err_z END AS psf_err_z,
    o.separation::real AS own_offset,
    coalesce(q.extinction_i, o.extinction_i) AS extinction_i,
    CASE WHEN q.is_dereddened THEN 'dereddened'
         WHEN q.extinction_derived THEN 'M_i'
         WHEN q.extinction_i IS NOT NULL THEN 'catalog'
         WHEN o.extinction_i IS NOT NULL THEN 'object'
         ELSE 'none' END AS extinction_source,
    source.in_source_sample,
    searched.fetched_radius,
    o.objid IS NOT NULL AND partial.is_download IS NOT TRUE AS is_in_own_files,
    CASE WHEN NOT partial.is_download THEN coalesce(searched.swept_radius, 0) END AS swept_radius,
    CASE WHEN source.in_source_sample THEN
      sqls.m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m1,
    CASE WHEN source.in_source_sample THEN
      sqls.m2(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m2,
    CASE WHEN source.in_source_sample THEN
      sqls.m3(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m3,
    CASE WHEN source.in_source_sample THEN
      sqls.by_morphology(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2)
    END AS by_morphology
  FROM %s q
  LEFT JOIN sqls_data.fetched_radii searched ON searched.name = q.name
  LEFT JOIN sqls_data.close_objects o ON o.name = q.name AND sqls_data.at_most(o.separation, 1)
  LEFT JOIN sqls_data.partial_files(%s) partial ON partial.file = o.file
  LEFT JOIN %s f USING (run, camcol, field),
  LATERAL (SELECT CASE WHEN q.is_dereddened THEN 0
                       ELSE coalesce(q.extinction_i, o.extinction_i, 0) END AS correction) still_due,
  LATERAL (SELECT
    -- Rounding takes away binary noise only: 19.201 - 0.101 becomes 19.1.
    round((q.psf_mag_i - correction) * 1e9) / 1e9 AS i_cor,
    coalesce(f.psf_width_i, o.psf_width, q.psf_width) AS psf_width) judged,
  LATERAL (SELECT sqls.is_source(q.redshift, judged.i_cor, judged.psf_width, $2) IS TRUE
                    AS in_source_sample) source
  WHERE $1 IS NULL OR q.name = ANY ($1)
  ORDER BY q.name, own_offset, o.objid
$query$, r.matches, sqls_data.part_name('quasars', r.quasars), r.id,
  sqls_data.part_name('fields', r.fields));
END $$;
COMMENT ON FUNCTION sqls_data.own_object_query IS
  'Own-object match: the nearest primary object within 1 arcsec of each quasar.';

CREATE OR REPLACE VIEW sqls.quasars AS
SELECT m.release, m.name, m.ra, m.dec, m.redshift, m.i_cor, m.psf_width, m.objid,
       m.in_source_sample, m.objid::text AS objid_text, m.own_offset, m.extinction_i, m.extinction_source,
       m.run, m.camcol, m.field,
       m.psf_mag_u, m.psf_mag_g, m.psf_mag_r, m.psf_mag_i, m.psf_mag_z,
       m.psf_err_u, m.psf_err_g, m.psf_err_r, m.psf_err_i, m.psf_err_z
FROM sqls_data.current_matches m;
COMMENT ON VIEW sqls.quasars IS
  'Every loaded quasar with its own object. The PSF magnitudes are those of the own object, or of '
  'the catalog where it has none.';

CREATE OR REPLACE VIEW sqls.source_sample AS
SELECT * FROM sqls.quasars WHERE sqls_data.without_estimate(in_source_sample);
COMMENT ON VIEW sqls.source_sample IS
  'Source sample: the quasars that pass the redshift, magnitude and seeing cuts.';

CREATE OR REPLACE VIEW sqls.morphology AS
SELECT m.release, m.name, m.m1, m.m2, m.m3, m.by_morphology IS TRUE AS selected,
       m.objid, m.objid::text AS objid_text,
       objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i
FROM sqls_data.current_matches m
WHERE sqls_data.without_estimate(m.in_source_sample);
COMMENT ON VIEW sqls.morphology IS 'M1, M2 and M3 for every source quasar.';
