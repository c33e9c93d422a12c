# Where these numbers come from, and their credit: data/README.md.
format: gvmlib/1
name: "Lyons-Gibaut-Clifford D lifetime"
unit: "1e-13 s"
reference: "NIM A 270 (1988) 110, Eqs. 14, 17'"

measurements:
  - {label: "1", value: 9.5}
  - {label: "2", value: 11.9}
  - {label: "3", value: 11.1}
  - {label: "4", value: 8.9}

stat_covariance:
  - [2.74, 1.15, 0.86, 1.31]  # 1
  - [1.15, 1.67, 0.82, 1.32]  # 2
  - [0.86, 0.82, 2.12, 1.05]  # 3
  - [1.31, 1.32, 1.05, 2.93]  # 4
