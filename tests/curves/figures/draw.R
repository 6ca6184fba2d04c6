# Draws the figures in this folder, from simulated data, with R, ggplot2 and gnuplot.
# They are kept so that the tests need none of those programs.
library(survival)
library(ggplot2)
set.seed(1)
one_arm <- function(arm, n, rate) {
  death <- rexp(n, rate)
  exit <- pmin(rexp(n, 0.08), runif(n, 6, 9.9))
  data.frame(arm, time = ceiling(52 * pmin(death, exit)) / 52, event = 1 * (death < exit))
}
people <- rbind(one_arm("Placebo", 60, 0.2), one_arm("Drug A", 55, 0.12))
people$arm <- factor(people$arm, c("Placebo", "Drug A"))
write.csv(people, "truth.csv", row.names = FALSE, quote = FALSE)
fit <- function(...) survfit(Surv(time, event) ~ arm, people, ...)
key <- function(...) legend("bottom", levels(people$arm), ...)

pdf("limits.pdf")
plot(fit(), conf.int = TRUE, col = c(2, 4), mark.time = TRUE); key(col = c(2, 4), lty = 1)
dev.off()
pdf("black-percent.pdf")
plot(fit(), lty = 1:2, xaxs = "i", yaxs = "i", xlim = c(0, 10), ylim = c(0, 1), bty = "l",
     yscale = 100, mark.time = TRUE, pch = "|")
key(lty = 1:2)
dev.off()
postscript("landscape-incidence.ps")
plot(fit(), fun = "event", col = 1:2); key(col = 1:2, lty = 1)
dev.off()
pdf("split-ties.pdf")
plot(fit(ctype = 2), cumhaz = TRUE, col = 1:2); key(col = 1:2, lty = 1)
dev.off()
pdf("risk.pdf")
plot(fit(stype = 2), fun = "event", col = 1:2); key(col = 1:2, lty = 1)
dev.off()

steps <- with(fit(), data.frame(time, surv, n.censor, arm = rep(levels(people$arm), strata)))
ggsave("no-time-zero.pdf", width = 6, height = 4,
       ggplot(steps, aes(time, surv, colour = arm)) + geom_step() + theme_minimal() +
         geom_point(data = subset(steps, n.censor > 0), shape = 3))

block <- function(name) c("0 1", with(steps[steps$arm == name, ], paste(time, surv)), "e")
system2("gnuplot", input = c(
  "set term svg; set out 'gnuplot.svg'; set xrange [0:10]; set yrange [0:1]; set mxtics 2",
  "plot '-' w steps t 'Placebo', '-' w steps t 'Drug A'", block("Placebo"), block("Drug A")))
