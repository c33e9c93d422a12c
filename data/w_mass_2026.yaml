# Where these numbers come from, and their credit: README.md in this folder.
format: gvmlib/1
name: "W boson mass, without the correlations"
quantity: "m_W"
unit: "MeV"
reference: "Particle Data Group, Review of Particle Physics 2026 (CC BY 4.0), listing S043M; LEP: arXiv:1302.3415"

measurements:
  - {label: "LEP", value: 80376, stat: 33}  # the total error
  - {label: "D0", value: 80375, stat: 11}
  - {label: "CDF 2022", value: 80433.5, stat: 6.4}
  - {label: "LHCb", value: 80354, stat: 23}
  - {label: "ATLAS 2024", value: 80366.5, stat: 9.8}
  - {label: "CMS 2024", value: 80360.2, stat: 2.4}

# The true correlations are not zero, but we do not have them. Do not quote an average of these.
sources:
  - name: syst
    title: systematic
    shifts: [0, 20, 6.9, 22, 12.5, 9.6]
    correlation: none
    variance: independent
