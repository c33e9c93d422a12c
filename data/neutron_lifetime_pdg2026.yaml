# Where these numbers come from, and their credit: README.md in this folder.
format: gvmlib/1
name: "Neutron lifetime, PDG 2026 average"
quantity: "τ_n"
unit: "s"
reference: "Particle Data Group, Review of Particle Physics 2026 (CC BY 4.0), listing S017T"

measurements:
  - {label: "MUSEDINOVIC 2025", value: 877.82, stat: 0.22}
  - {label: "EZHOV 2018", value: 878.3, stat: 1.6}
  - {label: "PATTIE 2018", value: 877.7, stat: 0.7}
  - {label: "SEREBROV 2018", value: 881.5, stat: 0.7}
  - {label: "ARZUMANOV 2015", value: 880.2, stat: 1.2}
  - {label: "STEYERL 2012", value: 882.5, stat: 1.4}
  - {label: "PICHLMAIER 2010", value: 880.7, stat: 1.3}
  - {label: "SEREBROV 2005", value: 878.5, stat: 0.7}

# Shifts, and the rows and columns of each matrix, are in the order of the measurements.
sources:
  - name: syst
    title: systematic
    shifts: [0.185, 1, 0.3, 0.6, 0, 1.5, 1.2, 0.3]
    correlation: none
