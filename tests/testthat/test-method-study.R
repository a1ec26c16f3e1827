test_that("a study's errors follow the local density, and its methods agree", {
  data <- withr::with_seed(1, data.frame(site = rep(1:3, 2000), noisy = runif(6000) < 0.1,
                                         noise = rnorm(6000)))
  data$days <- data$noise * ifelse(data$noisy, 20, 1)
  study <- rehearse(data, days ~ noisy, tau = c(0.5, 0.75))
  # The slope is a difference of two groups' quantiles.
  exact <- sqrt(study$tau * (1 - study$tau)) / dnorm(qnorm(study$tau)) *
    sqrt(400 / sum(data$noisy) + 1 / sum(!data$noisy))
  table <- tidy(study, conf.int = TRUE)
  expect_equal(table$std.error[table$term == "noisyTRUE"], exact, tolerance = 0.15)
  expect_equal(sqrt(diag(vcov(study))), table$std.error, ignore_attr = TRUE)
  expect_equal(confint(study), cbind(table$conf.low, table$conf.high), ignore_attr = TRUE)
  expect_equal(cov2cor(vcov(study))[2, 4], 0.125 / sqrt(0.25 * 0.1875), tolerance = 0.02)
  expect_equal(infer_terms(study, "noisy", tau = 0.75)$estimate, coef(study, 0.75)[["noisyTRUE"]])
  expect_error(infer_terms(study, cluster = TRUE), "take no `cluster`")
  expect_output(print(summary(study)), "95% confidence intervals.*approximate")
  expect_equal(glance(study)$sites, c(3, 3))
  withr::local_pdf(NULL)
  plot(study)
  expect_gt(par("usr")[2], max(table$conf.high))
})

test_that("a study tests whether its sites agree, from their own fits", {
  data <- unlike_sites(400)
  data$days <- data$days + 2 * data$dose * (data$site == "west")
  data$ward[data$site == "east" & data$ward == "b"] <- "a"
  test <- anova(rehearse(data, exchanges = 1), by = "client")
  expect_lt(test["dose", "Pr(>F)"], 1e-4)
  expect_gt(test["age", "Pr(>F)"], 0.01)
  expect_equal(test[c("age", "wardb"), "Df"], c(2, 1))
  own <- subset(attr(test, "estimates"), client == "west")
  exact <- coef(fspg(days ~ age + dose + ward, data[data$site == "west", ], lambda = 0))[-1]
  expect_lt(max(abs(own$estimate - exact) / own$std.error), 0.6)
})

test_that("a study says when its intervals rest on ties, or on a guess about its weights", {
  data <- within(unlike_sites(), cost <- pmax(days - 9, 0))
  tied <- rehearse(data, cost ~ age, tau = 0.3, exchanges = 1)
  expect_warning(confint(tied), "tied at tau = 0.3", class = "fspg_rough_errors")
  data$w <- rep(c(2, 5, 12), 150)
  study <- finish_study(local_study(data, weights = w, exchanges = 1), data)
  expect_message(counts <- vcov(study), "weight_type")
  sampled <- vcov(resume_exchange(study$folder, weight_type = "sampling"))
  expect_equal(mean(diag(sampled) / diag(counts)), mean(data$w^2) / mean(data$w), tolerance = 0.1)
})
