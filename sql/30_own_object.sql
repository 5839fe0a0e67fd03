-- The query that gives each quasar of a release its own object, corrected magnitude and seeing:
-- the rows of sqls_data.matches, from sqls_data.close_objects. Its $1 limits the work to some
-- names, where NULL means all, $2 is the release's criteria and $3 the release. It leaves out the columns that
-- the release's survey does not have.
CREATE OR REPLACE FUNCTION sqls_data.own_object_query(r sqls_data.releases)
RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE is_sdss boolean := sqls_data.is_sdss(r.criteria);
BEGIN RETURN format($query$
  WITH matched AS (SELECT
    q.ra, q.dec, q.redshift, CASE WHEN ($3).reference_band = 'i' THEN judged.mag_cor END AS i_cor,
    judged.mag_cor, judged.psf_width, o.objid, %s AS part,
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
    CASE WHEN ($3).reference_band = 'i' THEN dust.extinction END AS extinction_i,
    CASE WHEN q.is_dereddened THEN 'dereddened'
         WHEN q.extinction_derived THEN 'M_i'
         WHEN q.extinction_i IS NOT NULL THEN 'catalog'
         WHEN dust.extinction IS NOT NULL THEN 'object'
         ELSE 'none' END AS extinction_source,
    -- These radii are around the point from which pairs are measured.
    (searched.fetched_radius - centered.shift)::real AS fetched_radius,
    o.objid IS NOT NULL AND partial.is_download IS NOT TRUE AS is_in_own_files,
    CASE WHEN NOT partial.is_download THEN coalesce(searched.swept_radius - centered.shift, 0)::real END
      AS swept_radius,
    q.psf_mag_i IS NULL AND judged.mag_cor IS NOT NULL AS is_own_magnitude,
    q.is_photo_z IS TRUE AND q.redshift IS NOT NULL AS is_photo_z,
    q.wise_w1, %s
  FROM %s q
  LEFT JOIN sqls_data.fetched_radii searched ON searched.name = q.name
  LEFT JOIN sqls_data.close_objects o
    ON o.name = q.name AND sqls_data.at_most(o.separation, ($3).own_radius)
   AND NOT EXISTS (  -- Unlike a sort, this leaves no step to one core.
     SELECT FROM sqls_data.close_objects nearer
     WHERE nearer.name = o.name AND sqls_data.at_most(nearer.separation, ($3).own_radius)
       AND (nearer.separation::real, nearer.objid) < (o.separation::real, o.objid))
  LEFT JOIN (SELECT DISTINCT name FROM sqls_data.close_objects
             WHERE gaia_id IS NOT NULL AND NOT sqls_data.is_sdss($2)) gaia ON gaia.name = q.name
  LEFT JOIN sqls_data.partial_object_files partial ON partial.file = o.file
  LEFT JOIN %s f USING (run, camcol, field),
  LATERAL (SELECT CASE WHEN sqls_data.is_sdss($2) THEN 0 ELSE coalesce(o.separation, 0) END AS shift) centered,
  LATERAL (SELECT coalesce(q.extinction_i, o.extinction_i, sqls_data.round_mag(o.reference_extinction))
                    AS extinction) dust,
  LATERAL (SELECT
    -- Rounding takes away binary noise only: 19.201 - 0.101 becomes 19.1.
    round((coalesce(q.psf_mag_i, sqls_data.round_mag(sqls_data.reference_mag(o, $3)))
           - CASE WHEN q.is_dereddened THEN 0 ELSE coalesce(dust.extinction, 0) END) * 1e9) / 1e9 AS mag_cor,
    coalesce(f.psf_width_i, o.psf_width, q.psf_width) AS psf_width) judged
  WHERE $1 IS NULL OR q.name = ANY ($1)
  OFFSET '0')
  SELECT m.*, in_source_sample, %s AS by_morphology
  FROM matched m,
  LATERAL (SELECT sqls.is_source(sqls_data.admitted_redshift(redshift, is_photo_z, $2), mag_cor, psf_width, $2)
                    IS TRUE AS in_source_sample) source
$query$, r.matches,
  CASE WHEN is_sdss THEN 'false AS is_near_gaia'
       ELSE 'gaia.name IS NOT NULL AS is_near_gaia, o.ra AS own_ra, o.dec AS own_dec,' || sqls_data.columns_beyond_sdss() END,
  sqls_data.part_name('quasars', r.quasars), sqls_data.part_name('fields', r.fields),
  CASE WHEN is_sdss THEN $rules$
    CASE WHEN in_source_sample THEN sqls.m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m1,
    CASE WHEN in_source_sample THEN sqls.m2(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m2,
    CASE WHEN in_source_sample THEN sqls.m3(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END AS m3,
    CASE WHEN in_source_sample THEN sqls.by_morphology(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i, $2) END
  $rules$ ELSE $rules$
    CASE WHEN in_source_sample THEN sqls.is_blended(objc_type, psf_excess, ruwe, multi_peak, excess_noise, $2) END
  $rules$ END);
END $$;
COMMENT ON FUNCTION sqls_data.own_object_query IS
  'Own-object match: the nearest primary object within 1 arcsec of each quasar, or the survey''s own radius.';

CREATE OR REPLACE VIEW sqls.quasars AS
SELECT m.release, m.name, m.ra, m.dec, m.redshift, m.i_cor, m.psf_width, m.objid,
       m.in_source_sample, m.objid::text AS objid_text, m.own_offset, m.extinction_i, m.extinction_source,
       m.run, m.camcol, m.field,
       m.psf_mag_u, m.psf_mag_g, m.psf_mag_r, m.psf_mag_i, m.psf_mag_z,
       m.psf_err_u, m.psf_err_g, m.psf_err_r, m.psf_err_i, m.psf_err_z,
       m.mag_cor, m.is_own_magnitude, m.is_photo_z
FROM sqls_data.current_matches m;
COMMENT ON VIEW sqls.quasars IS
  'Every loaded quasar with its own object. The PSF magnitudes are those of the own object, or of '
  'the catalog where it has none.';

CREATE OR REPLACE VIEW sqls.source_sample AS
SELECT release, name, ra, dec, redshift, i_cor, psf_width, objid, in_source_sample, objid_text, own_offset,
       extinction_i, extinction_source, run, camcol, field,
       psf_mag_u, psf_mag_g, psf_mag_r, psf_mag_i, psf_mag_z,
       psf_err_u, psf_err_g, psf_err_r, psf_err_i, psf_err_z
FROM sqls.quasars WHERE sqls_data.without_estimate(in_source_sample);
COMMENT ON VIEW sqls.source_sample IS
  'Source sample: the quasars that pass the redshift, magnitude and seeing cuts.';

CREATE OR REPLACE VIEW sqls.morphology AS
SELECT m.release, m.name, m.m1, m.m2, m.m3, m.by_morphology IS TRUE AS selected,
       m.objid, m.objid::text AS objid_text,
       objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i
FROM sqls_data.current_matches m
WHERE sqls_data.without_estimate(m.in_source_sample);
COMMENT ON VIEW sqls.morphology IS
  'Morphological selection of every source quasar: in SDSS by M1, M2 and M3, elsewhere by sqls.shapes.';
