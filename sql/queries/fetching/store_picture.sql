INSERT INTO sqls_data.pictures (release, name, ra, dec, width, address, jpeg)
VALUES (%(release)s, %(name)s, %(ra)s, %(dec)s, %(width)s, %(address)s, %(jpeg)s)
ON CONFLICT (release, name) DO UPDATE
SET (ra, dec, width, address, jpeg)
  = (excluded.ra, excluded.dec, excluded.width, excluded.address, excluded.jpeg)
