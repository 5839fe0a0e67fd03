DELETE FROM incoming WHERE ctid IN (
  SELECT i.ctid FROM incoming i JOIN {stored} s USING ({key})
  WHERE (s.release, s.part) = ({release}, {part}) AND ({old}) IS NOT DISTINCT FROM ({new}))
