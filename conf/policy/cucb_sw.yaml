_target_: cmab_cli.policies.cucb_sw.CucbSw
about:
  label: CUCB-SW
  summary: CUCB on a sliding window, for means that change
window: null  # in rounds; by default, from how far the means move
scale: 1.0
cap: true
