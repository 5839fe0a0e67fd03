-- Merges each incoming row with the stored row of the same key. The load's mode decides which of
-- the two has precedence, and the other fills its NULLs.
UPDATE incoming i SET ({columns}) = (
  SELECT {filled} FROM {stored} s
  WHERE (s.release, s.part) = ({release}, {part}) AND ({key}) = ({incoming_key}))
WHERE ({key}) IN (SELECT {key} FROM {stored} WHERE (release, part) = ({release}, {part}))
