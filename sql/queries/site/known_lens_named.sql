-- A list may give a lens several names in one cell. Spaces and letter case are ignored.
SELECT lens, ra, dec, sqls_data.known_lens_radius(separation) AS radius
FROM sqls.known_lenses
WHERE release = %(release)s AND is_current AND replace(lower(sqls_data.bare_name(%(text)s)), ' ', '') IN (
  SELECT replace(lower(sqls_data.bare_name(alias)), ' ', '')
  FROM unnest(lens || regexp_split_to_array(lens, '[,;|=]')) alias)
ORDER BY lens
