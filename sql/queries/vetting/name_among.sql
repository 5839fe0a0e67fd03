-- Of the pieces of a file's name, the longest that means a quasar. A designation is also found
-- inside longer text, so a piece that gives a position must hold nothing else.
SELECT piece FROM unnest(%s::text[]) piece, sqls_data.quasars_named(%s, piece)
WHERE names <> '{}' AND (how <> 'position' OR piece ~* '^(SDSS)?[ _]*J?[0-9.]+[-+][0-9]+([.][0-9]+)?$')
ORDER BY how <> 'spelling', length(piece) DESC
LIMIT 1
