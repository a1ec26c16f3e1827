test_that("a study by files gives the rehearsal's numbers, near pooled rq's", {
  skip_if_not_installed("quantreg")
  data <- unlike_sites(400)
  tau <- c(0.1, 0.5, 0.9)
  study <- finish_study(local_study(data[rev(seq_len(nrow(data))), ], tau = tau), data)
  expect_identical(coef(study), coef(rehearse(data, tau = tau)))
  expect_lte(study$exchanges, 4)
  expect_null(study$request)
  exact <- coef(quantreg::rq(days ~ age + dose + ward, tau, data, method = "fn"))
  expect_lt(max(abs(coef(study) - exact) / tidy(study)$std.error), 0.6)
})

test_that("one exchange gives an estimate, and the cap can be raised later", {
  data <- unlike_sites()
  study <- finish_study(local_study(data, exchanges = 1), data)
  expect_identical(study$exchanges, 1L)
  exact <- coef(fspg(days ~ age + dose + ward, data, lambda = 0))
  expect_lt(max(abs(coef(study) - exact) / tidy(study)$std.error), 1)
  expect_output(print(study), "approximate")
  more <- resume_exchange(study$folder, exchanges = 3)
  expect_false(more$done)
  expect_identical(coef(more), coef(study))
})

test_that("weights, subsets, offsets, bases and client effects give the pooled fit", {
  data <- unlike_sites(300)
  data$w <- 1 + data$dose / 2
  model <- days ~ splines::ns(age, 2) + ward + offset(dose)
  study <- rehearse(data, model, weights = w, subset = noise < 1.5, client_effects = TRUE)
  exact <- fspg(model, data, lambda = 0, weights = w, subset = noise < 1.5, client = "site",
                client_effects = TRUE)
  expect_equal(nobs(study), nobs(exact))
  expect_lt(max((abs(coef(study) - coef(exact)) / tidy(study)$std.error)[-1]), 0.6)
  expect_lt(mean(abs(predict(study, data) - predict(exact, data))), 0.1)
  expect_equal(client_effects(study)$client, c("east", "north", "west"))
})

test_that("a given lambda means what it does in fspg(), and a chosen one drops noise", {
  data <- unlike_sites(300)
  data[paste0("z", 1:6)] <- withr::with_seed(2, matrix(rnorm(6 * 900), 900))
  fixed <- rehearse(data, days ~ ., lambda = 0.04, penalty = "lasso")
  exact <- coef(fspg(days ~ ., data, client = "site", lambda = 0.04, penalty = "lasso"))
  expect_lt(max(abs(coef(fixed) - exact) / tidy(fixed)$std.error), 0.5)
  for (penalty in c("mcp", "scad")) {
    study <- rehearse(data, days ~ ., lambda = NULL, penalty = penalty)
    expect_true(all(coef(study)[c("age", "dose", "wardc")] != 0))
    expect_gte(sum(coef(study) == 0), 4)
    expect_true(all(is.finite(confint(study))))
  }
})

test_that("a level that no site has, or a repeated column, gets no interval", {
  data <- unlike_sites()
  data$ward <- factor(data$ward, c("a", "b", "c", "d"))
  data$months <- 12 * data$age
  study <- rehearse(data, days ~ age + months + ward)
  expect_equal(coef(study)[c("months", "wardd")], c(months = 0, wardd = 0))
  expect_warning(confint(study), "months", class = "fspg_no_interval")
})

test_that("a codebook's own contrasts and labels travel", {
  data <- unlike_sites()
  contrasts(data$ward) <- contr.treatment(levels(data$ward), base = 2)
  study <- finish_study(local_study(data, exchanges = 1), data)
  expect_named(coef(study), names(coef(lm(days ~ age + dose + ward, data))))
  expect_equal(predict(study, data[1:5, ]),
               drop(model.matrix(~ age + dose + ward, data[1:5, ]) %*% coef(study)),
               ignore_attr = TRUE)
})

test_that("what cannot make a study is refused", {
  data <- unlike_sites()
  study <- local_study(data)
  expect_error(coef(study), "no estimate yet.*east")
  expect_error(exchange_fspg(days ~ age, data), "`sites` and `folder`")
  expect_error(exchange_fspg(days ~ age, data, sites = "a", folder = study$folder), "already holds")
  expect_error(local_study(data, days ~ site), "levels of \"site\"")
  expect_error(local_study(data, days ~ splines::ns(age, 3)), "knots")
  expect_error(local_study(data, days ~ system(age)), "system")
  expect_error(local_study(data, min_count = 5), "each site sets its own")
  expect_error(resume_exchange(tempdir()), "holds no study")
})

test_that("a study leaves the user's random numbers alone", {
  data <- unlike_sites()
  withr::local_seed(1)
  before <- .Random.seed
  rehearse(data, exchanges = 2)
  expect_identical(.Random.seed, before)
})

test_that("the vignette's study runs with each step in a process of its own", {
  skip_if_not_installed("callr")
  skip_if_not_installed("jsonlite")
  model <- ViolentCrimesPerPop ~ PctPopUnderPov + TotalPctDiv + PopDens + agePct65up
  rows <- split(crime, state.region[match(crime$state, state.abb)])
  root <- withr::local_tempdir()
  folder <- file.path(root, "analyst")
  study <- callr::r(function(...) fspg::exchange_fspg(...), list(
    model, crime[0, ], tau = 0.9, lambda = 0, sites = names(rows), folder = folder
  ))
  while (!study$done) {
    inboxes <- file.path(root, names(rows))
    for (inbox in inboxes) dir.create(inbox, showWarnings = FALSE)
    requests <- file.path(inboxes, basename(study$request))
    file.copy(rep(study$request, length(rows)), requests)
    answer <- function(...) mapply(fspg::answer_request, ...)
    file.copy(callr::r(answer, list(requests, rows, names(rows))), folder)
    study <- callr::r(function(folder) fspg::resume_exchange(folder), list(folder))
  }
  expect_identical(coef(study), coef(exchange_fspg(model, rows, tau = 0.9, lambda = 0)))
  expect_lte(study$exchanges, 4)
})
