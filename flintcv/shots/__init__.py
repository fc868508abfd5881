"""Claims from heterodyne shots, by the method "split-sample" of docs/samples.md.

`method`, `estimators`, and `bounds` are rigorous. The other modules work in floats: they
choose what is tested, warn, refuse, weaken a bound or forecast, and none of them can make a claim.
"""
