_target_: mine.Mine
about:
  label: mine  # in plots and tables
scale: 1.0
c: 0.5
