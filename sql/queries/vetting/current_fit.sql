SELECT status, separation, delta_mag, source, load, recorded_at, carried_from FROM sqls_data.fits
WHERE release = %s AND name = %s AND band = %s AND is_current
