# Where these numbers come from, and their credit: data/README.md.
format: gvmlib/1
name: "ATLAS 7+8 TeV top mass"
unit: "GeV"
reference: "arXiv:1810.01772 (EPJC 79, 290)"

measurements:
  - {label: "dil 7TeV", value: 173.79, stat: 0.54}
  - {label: "l+jets 7TeV", value: 172.33, stat: 0.75}
  - {label: "all jets 7TeV", value: 175.06, stat: 1.35}
  - {label: "dil 8TeV", value: 172.99, stat: 0.41}
  - {label: "l+jets 8TeV", value: 172.08, stat: 0.39}
  - {label: "all jets 8TeV", value: 173.72, stat: 0.55}

# Shifts, and the rows and columns of each matrix, are in the order of the measurements.
sources:
  - name: Meth
    shifts: [0.09, 0.11, 0.42, 0.05, 0.13, 0.11]
    correlation: none

  - name: MCgen
    shifts: [0.26, 0.22, 0.3, 0.09, 0.16, 0.18]
    correlation:
      - [ 1,  1, -1,  1,  1,  1]  # dil 7TeV
      - [ 1,  1, -1,  1,  1,  1]  # l+jets 7TeV
      - [-1, -1,  1, -1, -1, -1]  # all jets 7TeV
      - [ 1,  1, -1,  1,  1,  1]  # dil 8TeV
      - [ 1,  1, -1,  1,  1,  1]  # l+jets 8TeV
      - [ 1,  1, -1,  1,  1,  1]  # all jets 8TeV

  - name: Had
    shifts: [0.53, 0.18, 0.5, 0.22, 0.15, 0.64]
    correlation:
      - [ 1,  1,  1,  1, -1, -1]  # dil 7TeV
      - [ 1,  1,  1,  1, -1, -1]  # l+jets 7TeV
      - [ 1,  1,  1,  1, -1, -1]  # all jets 7TeV
      - [ 1,  1,  1,  1, -1, -1]  # dil 8TeV
      - [-1, -1, -1, -1,  1,  1]  # l+jets 8TeV
      - [-1, -1, -1, -1,  1,  1]  # all jets 8TeV

  - name: IFSR
    shifts: [0.47, 0.32, 0.22, 0.23, 0.08, 0.1]
    correlation:
      - [ 1, -1,  1,  1,  1,  1]  # dil 7TeV
      - [-1,  1, -1, -1, -1, -1]  # l+jets 7TeV
      - [ 1, -1,  1,  1,  1,  1]  # all jets 7TeV
      - [ 1, -1,  1,  1,  1,  1]  # dil 8TeV
      - [ 1, -1,  1,  1,  1,  1]  # l+jets 8TeV
      - [ 1, -1,  1,  1,  1,  1]  # all jets 8TeV

  - name: UE
    shifts: [0.05, 0.15, 0.08, 0.1, 0.08, 0.12]
    correlation:
      - [ 1, -1,  1,  1,  1, -1]  # dil 7TeV
      - [-1,  1, -1, -1, -1,  1]  # l+jets 7TeV
      - [ 1, -1,  1,  1,  1, -1]  # all jets 7TeV
      - [ 1, -1,  1,  1,  1, -1]  # dil 8TeV
      - [ 1, -1,  1,  1,  1, -1]  # l+jets 8TeV
      - [-1,  1, -1, -1, -1,  1]  # all jets 8TeV

  - name: CR
    shifts: [0.14, 0.11, 0.22, 0.03, 0.19, 0.12]
    correlation:
      - [ 1, -1,  1,  1, -1, -1]  # dil 7TeV
      - [-1,  1, -1, -1,  1,  1]  # l+jets 7TeV
      - [ 1, -1,  1,  1, -1, -1]  # all jets 7TeV
      - [ 1, -1,  1,  1, -1, -1]  # dil 8TeV
      - [-1,  1, -1, -1,  1,  1]  # l+jets 8TeV
      - [-1,  1, -1, -1,  1,  1]  # all jets 8TeV

  - name: PDF
    shifts: [0.1, 0.25, 0.09, 0.05, 0.09, 0.09]
    correlation:
      - [    1,  0.53,  0.22, -0.02,  0.72, -0.61]  # dil 7TeV
      - [ 0.53,     1, -0.36, -0.32,  0.72, -0.81]  # l+jets 7TeV
      - [ 0.22, -0.36,     1,  0.41, -0.05,  0.27]  # all jets 7TeV
      - [-0.02, -0.32,  0.41,     1, -0.48,   0.4]  # dil 8TeV
      - [ 0.72,  0.72, -0.05, -0.48,     1, -0.76]  # l+jets 8TeV
      - [-0.61, -0.81,  0.27,   0.4, -0.76,     1]  # all jets 8TeV

  - name: Bnorm
    shifts: [0.04, 0.1, 0, 0.03, 0.08, 0]
    correlation:
      - [    1,     1, 0,  0.31, -0.77, 0]  # dil 7TeV
      - [    1,     1, 0,  0.31, -0.74, 0]  # l+jets 7TeV
      - [    0,     0, 1,     0,     0, 0]  # all jets 7TeV
      - [ 0.31,  0.31, 0,     1, -0.06, 0]  # dil 8TeV
      - [-0.77, -0.74, 0, -0.06,     1, 0]  # l+jets 8TeV
      - [    0,     0, 0,     0,     0, 1]  # all jets 8TeV

  - name: Wsha
    shifts: [0, 0.29, 0, 0, 0.11, 0]
    correlation: none

  - name: FSha
    shifts: [0.01, 0.05, 0, 0.07, 0, 0]
    correlation:
      - [  1,  0.2, 0,    0, 0, 0]  # dil 7TeV
      - [0.2,    1, 0, 0.27, 0, 0]  # l+jets 7TeV
      - [  0,    0, 1,    0, 0, 0]  # all jets 7TeV
      - [  0, 0.27, 0,    1, 0, 0]  # dil 8TeV
      - [  0,    0, 0,    0, 1, 0]  # l+jets 8TeV
      - [  0,    0, 0,    0, 0, 1]  # all jets 8TeV

  - name: BAJE
    shifts: [0, 0, 0.35, 0, 0, 0.17]
    correlation:
      - [1, 0, 0, 0, 0, 0]  # dil 7TeV
      - [0, 1, 0, 0, 0, 0]  # l+jets 7TeV
      - [0, 0, 1, 0, 0, 1]  # all jets 7TeV
      - [0, 0, 0, 1, 0, 0]  # dil 8TeV
      - [0, 0, 0, 0, 1, 0]  # l+jets 8TeV
      - [0, 0, 1, 0, 0, 1]  # all jets 8TeV

  - name: JES
    shifts: [0.76, 0.58, 0.5, 0.54, 0.54, 0.6]
    correlation:
      - [    1, -0.24, 0.86,  0.36,  0.18,  0.36]  # dil 7TeV
      - [-0.24,     1,  0.1,  0.04, -0.29,  0.13]  # l+jets 7TeV
      - [ 0.86,   0.1,    1,  0.41,  0.09,  0.42]  # all jets 7TeV
      - [ 0.36,  0.04, 0.41,     1, -0.54,  0.98]  # dil 8TeV
      - [ 0.18, -0.29, 0.09, -0.54,     1, -0.57]  # l+jets 8TeV
      - [ 0.36,  0.13, 0.42,  0.98, -0.57,     1]  # all jets 8TeV

  - name: bJES
    shifts: [0.68, 0.06, 0.62, 0.3, 0.03, 0.34]
    correlation: full

  - name: JER
    shifts: [0.19, 0.22, 0.01, 0.09, 0.2, 0.1]
    correlation:
      - [ 1, -1,  1,     0,     0,     0]  # dil 7TeV
      - [-1,  1, -1,     0,     0,     0]  # l+jets 7TeV
      - [ 1, -1,  1,     0,     0,     0]  # all jets 7TeV
      - [ 0,  0,  0,     1,  0.22, -0.07]  # dil 8TeV
      - [ 0,  0,  0,  0.22,     1, -0.17]  # l+jets 8TeV
      - [ 0,  0,  0, -0.07, -0.17,     1]  # all jets 8TeV

  - name: JEFF
    shifts: [0.07, 0.12, 0.01, 0.01, 0.02, 0]
    correlation:
      - [1, 1, 1, 1, 1, 0]  # dil 7TeV
      - [1, 1, 1, 1, 1, 0]  # l+jets 7TeV
      - [1, 1, 1, 1, 1, 0]  # all jets 7TeV
      - [1, 1, 1, 1, 1, 0]  # dil 8TeV
      - [1, 1, 1, 1, 1, 0]  # l+jets 8TeV
      - [0, 0, 0, 0, 0, 1]  # all jets 8TeV

  - name: JVF
    shifts: [0, 0.01, 0.01, 0.02, 0.09, 0.03]
    correlation:
      - [ 1, -1,  1, -1, -1, -1]  # dil 7TeV
      - [-1,  1, -1,  1,  1,  1]  # l+jets 7TeV
      - [ 1, -1,  1, -1, -1, -1]  # all jets 7TeV
      - [-1,  1, -1,  1,  1,  1]  # dil 8TeV
      - [-1,  1, -1,  1,  1,  1]  # l+jets 8TeV
      - [-1,  1, -1,  1,  1,  1]  # all jets 8TeV

  - name: btag
    shifts: [0.07, 0.5, 0.16, 0.04, 0.38, 0.1]
    correlation:
      - [    1, -0.8, -0.03,     0,     0, 0]  # dil 7TeV
      - [ -0.8,    1,     0,     0,     0, 0]  # l+jets 7TeV
      - [-0.03,    0,     1,     0,     0, 0]  # all jets 7TeV
      - [    0,    0,     0,     1, -0.23, 1]  # dil 8TeV
      - [    0,    0,     0, -0.23,     1, 1]  # l+jets 8TeV
      - [    0,    0,     0,     1,     1, 1]  # all jets 8TeV

  - name: Lept
    shifts: [0.13, 0.04, 0, 0.14, 0.16, 0.01]
    correlation:
      - [    1, -0.35, 0,  0.93, -0.08,  0.42]  # dil 7TeV
      - [-0.35,     1, 0, -0.51, -0.17,  0.02]  # l+jets 7TeV
      - [    0,     0, 1,     0,     0,     0]  # all jets 7TeV
      - [ 0.93, -0.51, 0,     1,  0.11,  0.28]  # dil 8TeV
      - [-0.08, -0.17, 0,  0.11,     1, -0.36]  # l+jets 8TeV
      - [ 0.42,  0.02, 0,  0.28, -0.36,     1]  # all jets 8TeV

  - name: MET
    shifts: [0.04, 0.15, 0.02, 0.01, 0.05, 0.01]
    correlation:
      - [    1,    0, -0.26, -0.26, -0.12, 0.04]  # dil 7TeV
      - [    0,    1,  0.84,  0.26,  0.22, 0.16]  # l+jets 7TeV
      - [-0.26, 0.84,     1,     0,     0,    0]  # all jets 7TeV
      - [-0.26, 0.26,     0,     1,  0.97, 0.86]  # dil 8TeV
      - [-0.12, 0.22,     0,  0.97,     1, 0.96]  # l+jets 8TeV
      - [ 0.04, 0.16,     0,  0.86,  0.96,    1]  # all jets 8TeV

  - name: Pile
    shifts: [0.01, 0.02, 0.02, 0.05, 0.15, 0.01]
    correlation: none

  - name: AJTrig
    shifts: [0, 0, 0.01, 0, 0, 0.08]
    correlation:
      - [1, 0, 0, 0, 0, 0]  # dil 7TeV
      - [0, 1, 0, 0, 0, 0]  # l+jets 7TeV
      - [0, 0, 1, 0, 0, 1]  # all jets 7TeV
      - [0, 0, 0, 1, 0, 0]  # dil 8TeV
      - [0, 0, 0, 0, 1, 0]  # l+jets 8TeV
      - [0, 0, 1, 0, 0, 1]  # all jets 8TeV

  - name: FaFu
    shifts: [0, 0, 0.24, 0, 0, 0]
    correlation: none
