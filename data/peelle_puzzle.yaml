# Where these numbers come from, and their credit: README.md in this folder.
format: gvmlib/1
name: "Peelle's pertinent puzzle"
reference: "R. W. Peelle, ORNL memorandum"

measurements:
  - {label: "x1", value: 1, stat: 0.1}
  - {label: "x2", value: 1.5, stat: 0.15}

# Shifts, and the rows and columns of each matrix, are in the order of the measurements.
sources:
  - name: norm
    title: normalisation
    shifts: [0.2, 0.3]
    correlation: full
