SELECT status, separation, delta_mag, given_at FROM sqls_data.fits
WHERE release = %s AND name = %s AND band = %s AND is_current
