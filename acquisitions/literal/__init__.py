"""The four scores of Mei, Imani and Lan (2024), as they are printed.

They plug in the mean ĝ and the standard deviation σ of the latent function. Under the paper's
link that is the root of the rate, which `Posterior.root_moments` gives for any surrogate.
"""
