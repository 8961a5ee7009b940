about:
  summary: the means stay as they are
