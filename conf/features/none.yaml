about:
  summary: no features, unless your own environment has some
