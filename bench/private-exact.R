# How near a private fit comes to the exact one as epsilon grows: vignettes/private.Rmd.
# It takes no timings, and its noise cannot be seeded. The solver was developed on diamonds and
# CPS1988. CPSSW8 was kept out of that.

source("bench/common.R")
data("CPS1988", "CPSSW8", package = "AER")
diamonds <- transform(
  as.data.frame(ggplot2::diamonds),
  color = factor(color, ordered = FALSE), clarity = factor(clarity, ordered = FALSE)
)

cases <- list(
  diamonds = list(
    formula = log(price) ~ log(carat) + color + clarity, data = diamonds, client = "cut",
    bounds = list(price = c(300, 20000), carat = c(0.2, 5.1))
  ),
  CPS1988 = list(
    formula = log(wage) ~ education + experience + I(experience^2) + ethnicity + smsa + region +
      parttime,
    data = CPS1988, client = "region",
    bounds = list(wage = c(50, 20000), education = c(0, 20), experience = c(-5, 65))
  ),
  CPSSW8 = list(
    formula = log(earnings) ~ gender * education + age + I(age^2) + region,
    data = CPSSW8, client = "region",
    bounds = list(earnings = c(1, 100), education = c(0, 20), age = c(18, 70))
  )
)

keep(name = "private-exact", across(name = names(cases), tau = c(0.5, 0.9), function(name, tau) {
  case <- cases[[name]]
  case$bounds[[case$client]] <- levels(case$data[[case$client]])
  exact <- quantreg::rq(case$formula, tau, case$data, method = "fn")
  exact <- coef(suppressWarnings(summary(exact, se = "nid")))
  across(epsilon = c(1, 30, 1000), function(epsilon) {
    runs <- replicate(3, {
      fit <- suppressWarnings(suppressMessages(private_fspg(
        case$formula, case$data, tau, lambda = 0, client = case$client, epsilon = epsilon,
        bounds = case$bounds
      )))
      c(max(abs(coef(fit) - exact[, 1]) / exact[, 2]), !fit$converged)
    })
    data.frame(
      data = name, tau, epsilon, runs = ncol(runs), distance = mean(runs[1, ]),
      worst = max(runs[1, ]), warned = sum(runs[2, ])
    )
  })
}))
