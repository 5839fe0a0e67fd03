INSERT INTO sqls_data.releases (
  name, criteria, survey, survey_description, bands, reference_band, image_bands, own_radius, resolution,
  epoch, reddening)
VALUES (%(name)s, sqls_data.criteria_named(%(criteria)s), %(survey)s, %(description)s, %(bands)s,
        %(reference_band)s, %(image_bands)s, %(own_radius)s, %(resolution)s, %(epoch)s, %(reddening)s::float8[])
