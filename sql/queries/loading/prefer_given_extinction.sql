-- Among the duplicate rows of a quasar, keeps only the extinction from the best source. The order
-- is the same as within one row: A_i itself, then A_u, then M_i.
UPDATE repeated SET extinction_i = NULL, extinction_from_u = NULL, extinction_derived = NULL
WHERE ctid = ANY (ARRAY(
  SELECT place FROM (
    SELECT ctid AS place, rank() OVER (PARTITION BY name ORDER BY
      extinction_i IS NULL, extinction_derived IS TRUE, extinction_from_u IS TRUE) AS rank
    FROM repeated) ranked
  WHERE rank > 1))
