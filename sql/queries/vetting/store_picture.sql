INSERT INTO sqls_data.pictures (release, name, ra, dec, width, address, jpeg, is_cut)
VALUES (%(release)s, %(name)s, %(ra)s, %(dec)s, %(width)s, %(address)s, %(jpeg)s, %(is_cut)s)
ON CONFLICT (release, name) DO UPDATE
SET (ra, dec, width, address, jpeg, is_cut)
  = (excluded.ra, excluded.dec, excluded.width, excluded.address, excluded.jpeg, excluded.is_cut)
