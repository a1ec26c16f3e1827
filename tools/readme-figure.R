# Redraws the README's plot from the README's example: Rscript tools/readme-figure.R

library(fspg)
set.seed(1)
cv <- cv_fspg(ViolentCrimesPerPop ~ . - community, crime, client = "state", tau = 0.9)

dir.create("man/figures", showWarnings = FALSE)
png("man/figures/README-cv.png", width = 1500, height = 620, res = 125)
par(mfrow = c(1, 2))
plot(cv)
plot(cv$fit)
invisible(dev.off())
