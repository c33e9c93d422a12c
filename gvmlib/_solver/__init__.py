"""The maximisation of the likelihood. Arrays go in and out: it knows no label, note or file.

``gvmlib.paper`` profiles the variances and searches over θ. The solver does the reverse: at fixed
variances the best μ and θ are BLUE's, so only the variances are left to search.

The paper's symbols
    s, v      A source's true variance σ², and its estimate. 1 is as quoted.
    M, ε      How many nuisance parameters share that variance, and the error on the error.
    U, W̃      The source's covariance Γ ρ Γᵀ, and that of all that is certain.
    pull²     (u − θ̂)ᵀ ρ⁻¹ (u − θ̂).
    q, w      −2 log L, which is the goodness of fit at its minimum; and q(μ) − q(μ̂).
    h, k      Our shorthand for 1/(2ε²), and for M + h.

Our own words
    problem   One data set with its ε and v. A toy is one, and so is a point of a scan or a profile.
    floor     v / (1 + 2Mε²), or h v / k: the fitted σ² when nothing pulls on θ. None is smaller.
    growth    g = log(σ² / floor), the solver's unknown. At a minimum it is the logarithm in the
              paper's constraint, log(1 + 2ε² pull² / v). A variance that has grown is distrusted.
    penalty   k (g + exp(−g) − 1): what a growth costs in q.
    corner    A start at which each growth is either 0 or at its upper bound.
    ceiling   The largest σ² at which W keeps enough digits.
    stretch   V / σ₊σ₋: an asymmetric error's linear variance at the fit, over that at its own
              value. It is 1 for a symmetric error.
    rung      One of the four sets of true variances at which a calibration draws toys.

Shapes
    N measurements, P observables, K uncertain variances, and B problems. Everything works on a
    batch of problems at once, and the batch is always the LAST axis.
"""
