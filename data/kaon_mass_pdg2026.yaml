# Where these numbers come from, and their credit: README.md in this folder.
format: gvmlib/1
name: "Charged kaon mass, PDG 2026 average"
quantity: "m_K"
unit: "MeV"
reference: "Particle Data Group, Review of Particle Physics 2026 (CC BY 4.0), listing S010M"

measurements:
  - {label: "DENISOV 1991", value: 493.696, stat: 0.007}
  - {label: "GALL 1988", value: 493.636, stat: 0.011}
  - {label: "LUM 1981", value: 493.64, stat: 0.054}
  - {label: "BARKOV 1979", value: 493.67, stat: 0.029}
  - {label: "CHENG 1975", value: 493.657, stat: 0.02}
  - {label: "BACKENSTOSS 1973", value: 493.691, stat: 0.04}
