-- A correction leaves as it was whatever it does not give.
UPDATE incoming i SET ({columns}) = (
  SELECT {filled} FROM {stored} s
  WHERE (s.release, s.part) = ({release}, {part}) AND ({key}) = ({incoming_key}))
WHERE ({key}) IN (SELECT {key} FROM {stored} WHERE (release, part) = ({release}, {part}))
