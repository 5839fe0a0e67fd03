-- Of an incoming row and the stored one, one gives the values and the other fills its blanks.
UPDATE incoming i SET ({columns}) = (
  SELECT {filled} FROM {stored} s
  WHERE (s.release, s.part) = ({release}, {part}) AND ({key}) = ({incoming_key}))
WHERE ({key}) IN (SELECT {key} FROM {stored} WHERE (release, part) = ({release}, {part}))
