-- Among the rows of one quasar, as within one row: A_i itself, else A_u, else M_i.
UPDATE repeated SET extinction_i = NULL, extinction_from_u = NULL, extinction_derived = NULL
WHERE ctid = ANY (ARRAY(
  SELECT place FROM (
    SELECT ctid AS place, rank() OVER (PARTITION BY name ORDER BY
      extinction_i IS NULL, extinction_derived IS TRUE, extinction_from_u IS TRUE) AS rank
    FROM repeated) ranked
  WHERE rank > 1))
