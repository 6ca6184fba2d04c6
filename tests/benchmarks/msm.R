# The three-state model in R's msm package, as a peer. Everyone must enter at one age.
#   Rscript msm.R HISTORIES.csv [ONSET MEAN_SOJOURN SENSITIVITY]
# prints a CSV table of the fit. Given those three numbers, it adds msm's log-likelihood there,
# with the prevalence at entry that they imply.
suppressPackageStartupMessages(library(msm))
given <- commandArgs(trailingOnly = TRUE)
events <- read.csv(given[1])
entry <- min(events$age)
states <- c(negative = 1, detected = 2, clinical = 3, censored = 99)
seen <- with(events, data.frame(id, years = age - entry, state = unname(states[result])))
seen$certain <- as.integer(seen$state > 2)

# msm ignores anyone with a single row, so a cancer found at entry is confirmed a moment later.
confirmed <- subset(seen, years == 0 & state == 2)
confirmed[c("years", "certain")] <- list(1e-6, 1L)
seen <- rbind(seen, confirmed)
seen <- seen[order(seen$id, seen$years), ]

three_states <- function(onset, sojourn, sensitivity, prevalence, ...) {
  rates <- misses <- matrix(0, 3, 3)
  rates[cbind(1:2, 2:3)] <- c(onset, 1 / sojourn)
  misses[2, 1] <- 1 - sensitivity
  msm(state ~ years, subject = id, data = seen, qmatrix = rates, ematrix = misses,
      obstrue = certain, deathexact = 3, censor = 99, censor.states = 1:2,
      initprobs = c(1 - prevalence, prevalence, 0), ...)
}
row <- function(name, values) writeLines(paste(c(name, values, "", "")[1:4], collapse = ","))

# The start and the scales are chosen by hand, for a fit that converges quickly.
tuning <- list(fnscale = 2, parscale = c(0.045, 0.12, 0.4, 0.09), reltol = 1e-7)
took <- system.time(
  fit <- three_states(0.002, 2, 0.7, 0.01, est.initprobs = TRUE, method = "BFGS", control = tuning)
)
rate <- function(from) with(qmatrix.msm(fit), c(estimates[from, from + 1], L[from, from + 1], U[from, from + 1]))
missed <- with(ematrix.msm(fit), c(estimates[2, 1], U[2, 1], L[2, 1]))
cat("quantity,estimate,low,high\n")
row("sensitivity", signif(1 - missed, 5))
row("onset_rate", signif(rate(1), 5))
row("mean_sojourn", signif(1 / rate(2)[c(1, 3, 2)], 5))
row("prevalence", signif(fit$hmodel$initprobs[2, 1], 5))
row("log_likelihood", round(-fit$minus2loglik / 2, 4))
if (length(given) == 1) {
  row("seconds", min(took[["elapsed"]], took[["user.self"]] + took[["sys.self"]]))
} else {
  at <- as.numeric(given[2:4])
  odds <- at[1] * -expm1((at[1] - 1 / at[2]) * entry) / (1 / at[2] - at[1])
  fixed <- three_states(at[1], at[2], at[3], odds / (1 + odds), fixedpars = TRUE)
  row("log_likelihood_at_ours", round(-fixed$minus2loglik / 2, 4))
}
