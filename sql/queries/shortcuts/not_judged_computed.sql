SELECT name, reason, can_be_fetched FROM {outcomes} outcomes WHERE reason IS NOT NULL
