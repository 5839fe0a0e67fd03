-- For each file, the rows at the position of a loaded or earlier one.
SELECT (origin >> 32)::integer AS id, count(*) AS repeats,
       count(*) FILTER (WHERE abs(peak_flux - first_flux) > 0.01) AS differing
FROM (SELECT origin, peak_flux, row_number() OVER one_source AS nth,
             first_value(peak_flux) OVER one_source AS first_flux
      FROM (SELECT ra, dec, peak_flux, origin FROM radio_read
            UNION ALL
            SELECT ra, dec, peak_flux, 0 FROM sqls_data.radio WHERE release = %(release)s) every_row
      WINDOW one_source AS (PARTITION BY ra, dec ORDER BY origin)) compared
WHERE nth > 1 GROUP BY 1
