# Where these numbers come from, and their credit: data/README.md.
format: gvmlib/1
name: "W branching fractions, +99.5% between Be_B and Btau_B"
unit: "%"
reference: "A. Valassi, NIM A 500 (2003) 391, Sec. 4 (fictitious example)"

measurements:
  - {label: "Be_A", value: 10.5, stat: 1, observable: "Be"}
  - {label: "Be_B", value: 13.5, stat: 0.212132034355964, observable: "Be"}
  - {label: "Btau_A", value: 9.5, stat: 3, observable: "Btau"}
  - {label: "Btau_B", value: 14, stat: 0.212132034355964, observable: "Btau"}

# Shifts, and the rows and columns of each matrix, are in the order of the measurements.
sources:
  - name: syst
    shifts: [0, 2.992490601489, 0, 2.992490601489]
    correlation:
      - [1, 0, 0, 0]  # Be_A
      - [0, 1, 0, 1]  # Be_B
      - [0, 0, 1, 0]  # Btau_A
      - [0, 1, 0, 1]  # Btau_B
