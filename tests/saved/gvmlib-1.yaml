format: gvmlib/1
name: Every field
unit: '%'
reference: 'two

  lines'
measurements:
- {label: '2012', value: 1.0e-11, observable: '007'}
- {label: 'null', value: 2.0e-11, observable: '007'}
- {label: 'true', value: 0.3333333333333333, observable: '1.50'}
stat_covariance:
- [1.0e-22, 1.0e-23, 0.0]
- [1.0e-23, 1.0e-22, 0.0]
- [0.0, 0.0, 0.01]
sources:
- name: 'no'
  title: 'a: ''b'' #c'
  shifts: [1.0e-12, 0.0, -0.1]
  correlation: none
  epsilon: [0.1, 0.0, 0.3]
  variance: independent
- name: 1e3
  shifts: [1.0e-12, 2.0e-12, 0.1]
  correlation:
  - [1.0, 0.2, 0.0]
  - [0.2, 1.0, -0.4]
  - [0.0, -0.4, 1.0]
  relative: true
- name: χ
  shifts: [1.0e-12, 0.0, 0.1]
  correlation: -0.25
  epsilon: 0.5
