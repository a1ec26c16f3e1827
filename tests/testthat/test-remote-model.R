hospitals <- function() {
  rows <- stays(480)
  rows$dose[c(5, 300, 301)] <- NA
  rows$stage <- cut(rows$dose, c(0, 0.5, 1.2, Inf), c("low", "mid", "high"), ordered_result = TRUE)
  split(rows, rep(c("north", "south"), c(220, 260)))
}

# One call with clients and with the pooled rows in the place of `rows`.
expect_as_pooled <- function(code, clients, shards, same = expect_same_fit) {
  code <- substitute(code)
  caller <- parent.frame()
  run <- function(rows) withr::with_seed(3, quietly(eval(code, list(rows = rows), caller)))
  remote <- run(clients)
  pooled <- run(shards)
  same(remote, pooled)
  invisible(list(remote = remote, pooled = pooled))
}

test_that("an analyst's models are those of the pooled rows, and predict alike", {
  shards <- hospitals()
  clients <- direct_clients(~., shards, min_rows = 3, min_level_rows = 3, public_levels = FALSE)
  knots <- c(40, 60)
  formulas <- list(
    log(days) ~ age * ward, days ~ . - admitted, days ~ 0 + sex + sqrt(dose), days ~ 1,
    days ~ poly(age, 3) + scale(dose) + relevel(ward, "c"), scale(days) ~ poly(log(age), 2):sex,
    days ~ splines::ns(age, knots = knots, Boundary.knots = c(20, 90)) + offset(w / 10),
    days ~ splines::bs(age, knots = 50, degree = 2L, Boundary.knots = c(0, 100)) + factor(w),
    days ~ cut(age, c(0, 35, 60, 100, 120)) + I(ward %in% c("a", "c")) + stage,
    days ~ I(stage > "low") + admitted + ifelse(sex == "f", age, 0) + relevel(factor(sex), "m")
  )
  for (formula in formulas) {
    fits <- expect_as_pooled(fspg(formula, rows, lambda = c(0.02, 0)), clients, shards)
    expect_identical(fits$remote[c("rows", "dropped")], fits$pooled[c("rows", "dropped")])
    saved <- unserialize(serialize(fits$remote, NULL))
    for (new in list(shards$south[38:45, ], shards$north[1, ])) {
      expect_equal(predict(saved, new), predict(fits$pooled, new), tolerance = 1e-7)
    }
  }
})

test_that("subsets, weights, offsets, groups and effects are as for a data frame", {
  shards <- hospitals()
  clients <- direct_clients(~., shards, min_rows = 3, min_level_rows = 3, public_levels = FALSE)
  old <- 60
  day <- as.Date("2020-09-01")
  check <- function(code) do.call(expect_as_pooled, list(substitute(code), clients, shards))
  check(fspg(log(days) ~ age * ward, rows, subset = age > old, nlambda = 5))
  check(fspg(days ~ poly(age, 2) + ward, rows, subset = ward != "a" & dose < 2, lambda = 0))
  check(fspg(days ~ ., rows, weights = w, offset = log(age), lambda = 0.01, tau = c(0.2, 0.8)))
  check(fspg(days ~ age, rows, weights = "w", subset = admitted > day, lambda = 0))
  check(fspg(days ~ age + ward + stage, rows, weights = 1 / dose, groups = "terms", nlambda = 5))
  check(fspg(days ~ age + ward, rows, client_effects = TRUE, lambda = 0))
  check(fspg(days ~ ward + age, rows, intercept = FALSE, lambda = 0))
  check(fspg(days ~ ward + age, rows, contrasts = list(ward = "contr.sum"), lambda = 0))
  check(rows |> fspg(days ~ age, lambda = 0))
  fit <- fspg(days ~ age, shards, lambda = 0)
  expect_same_fit(fspg(days ~ age, clients = clients, lambda = 0), fit)
  expect_same_fit(fspg(clients, formula = days ~ age, lambda = 0), fit)
  expect_same_fit(fspg(formula = days ~ age, data = clients, lambda = 0), fit)
  expect_same_fit(fspg("days ~ age", clients = clients, lambda = 0), fit)
})

test_that("cross-validations, bands, updates and tests are those of the pooled rows", {
  shards <- hospitals()
  clients <- direct_clients(~., shards, min_rows = 3, min_level_rows = 3)
  same_parts <- function(...) function(a, b) expect_equal(a[c(...)], b[c(...)], tolerance = 1e-7)
  expect_as_pooled(
    cv_fspg(days ~ dose + ward, rows, subset = age > 50, nfolds = 3, nlambda = 4),
    clients, shards, same_parts("loss", "se", "lambda_min")
  )
  folds <- lapply(shards, function(own) rep_len(1:4, nrow(own)))
  expect_as_pooled(
    cv_fspg(days ~ dose, rows, subset = age > 45, foldid = folds, nlambda = 4),
    clients, shards, same_parts("loss", "se")
  )
  expect_as_pooled(
    conformal_fspg(days ~ age + dose, rows, subset = age > 40, nfolds = 3, nlambda = 4),
    clients, shards, same_parts("coefficients", "margin", "clients")
  )
  near <- function(a, b) expect_equal(a, b, tolerance = 1e-6)
  expect_as_pooled(clients = clients, shards = shards, same = near, {
    small <- fspg(
      log(days) ~ poly(age, 2) + ward, rows, subset = age > 40, weights = w, offset = age / 100,
      contrasts = list(ward = "contr.sum"), lambda = 0
    )
    large <- update(small, . ~ . + sex)
    list(coef(large), anova(small, large), confint(large), coef(update(large, subset = NULL)))
  })
  fit <- fspg(days ~ age, clients, subset = age > 50, lambda = 0)
  again <- direct_clients(~., shards)
  expect_equal(confint(fit, clients = again), confint(fit, data = shards), tolerance = 1e-6)
  expect_same_fit(update(fit, clients = again), fit)
  expect_error(residuals(fit), "rows are remote")
})

test_that("levels keep their order where a subset leaves holders with different ones", {
  shards <- hospitals()
  shards$north$age <- shards$north$age + 60
  shards <- lapply(shards, transform, ward = factor(ward, c("c", "b", "a")))
  clients <- direct_clients(~., shards, public_levels = FALSE)
  breaks <- c(5, 50, 95, 120, 200)
  expect_as_pooled(fspg(days ~ cut(age, breaks), rows, lambda = 0.01), clients, shards)
  expect_as_pooled(
    suppressWarnings(fspg(
      days ~ ward, rows, lambda = 0.01,
      subset = ward == "a" | (ward == "b" & age < 70) | (ward == "c" & age > 100)
    )), clients, shards
  )
  fits <- expect_as_pooled(fspg(days ~ age, rows, subset = age < 70, lambda = 0), clients, shards)
  expect_identical(fits$remote$rows[["north"]], 0L)
})

test_that("columns are converted before a subset, a basis or a term is computed", {
  shards <- hospitals()
  start <- as.POSIXct("2020-01-01", "UTC")
  shards$north <- transform(
    shards$north, wait = as.difftime(age, units = "hours"), from = start, to = start + 3600 * age
  )
  shards$south <- transform(
    shards$south, wait = as.difftime(age / 24, units = "days"), from = start,
    to = start + 3600 * (age + 24), ward = as.character(ward)
  )
  clients <- direct_clients(~., shards)
  formula <- days ~ poly(as.numeric(wait), 2) + relevel(ward, "b")
  expect_as_pooled(fspg(formula, rows, subset = wait > 40.05, lambda = 0), clients, shards)
  fits <- expect_as_pooled(fspg(days ~ as.numeric(to - from), rows, lambda = 0), clients, shards)
  expect_equal(predict(fits$remote, shards$south), predict(fits$pooled, shards$south))
  noon <- as.POSIXct("2020-01-03 12:00:30", "Asia/Tokyo")
  expect_as_pooled(
    suppressWarnings(fspg(days ~ poly(scale(age), 2), rows, subset = to > noon, lambda = 0)),
    clients, shards
  )
  expect_refused(fspg(days ~ age, clients, subset = to - from > 2), "difftime\\(end, start")
  expect_refused(fspg(days ~ age, clients, subset = as.numeric(ward) == 1), "data as a whole")
  expect_warning(
    fspg(days ~ age, clients, subset = sex == "F" | age > 50, lambda = 0),
    class = "fspg_similar_levels"
  )
})

test_that("a model that cannot be sent says what to write", {
  shards <- hospitals()
  shards$south$dose <- NULL
  clients <- direct_clients(~., shards)
  refused <- function(code, pattern) expect_error(code, pattern, class = "fspg_error")
  refused(fspg(clients), "you choose the model")
  refused(fspg(days ~ agee, clients), "not on offer. Did you mean \"age\"")
  refused(fspg(days ~ age, clients, subset = agee > 3), "not on offer. Did you mean \"age\"")
  refused(fspg(days ~ dose, clients), "Client \"south\" lacks column \"dose\"")
  refused(fspg(days ~ splines::ns(age, df = 4), clients), "`knots`.*`Boundary.knots`")
  refused(fspg(days ~ poly(age, w, degree = 2), clients), "several columns")
  refused(fspg(days ~ cut(age, 3), clients), "Give `breaks`")
  refused(fspg(days ~ I(age - mean(age)), clients), "uses `mean\\(\\)`")
  refused(fspg(days ~ relevel(ward, "z"), clients), "has no level \"z\"")
  refused(fspg(days ~ age, clients, subset = 1:50), "in terms of the columns on offer")
  refused(fspg(days ~ age, clients, subset = age), "must be a condition")
  refused(fspg(days ~ age, clients, subset = age > 200), "`subset` leaves no rows")
  refused(fspg(days ~ age, clients, client = ward), "`client` cannot be given")
  refused(cv_fspg(days ~ age, clients, foldid = w), "`foldid` cannot be a column")
  refused(fspg(days ~ stage, clients, na.action = na.fail), "incomplete rows")
  expect_s3_class(fspg(days ~ age, clients, lambda = 0), "fspg")
})

test_that("a holder with a two-sided formula fits it, and says who sets it", {
  shards <- hospitals()
  clients <- direct_clients(days ~ log(age) + ward * sex, shards)
  fits <- expect_as_pooled(fspg(days ~ sex * ward + log(age), rows, lambda = 0), clients, shards)
  expect_equal(predict(fits$remote, shards$north), predict(fits$pooled, shards$north))
  fit <- fspg(clients, lambda = 0)
  fixed <- function(code) {
    expect_error(code, "holder.* sets the formula.*penalty_factor", class = "fspg_fixed_formula")
  }
  fixed(update(fit, . ~ . - ward))
  fixed(update(fits$remote, . ~ . - log(age), data = clients))
  fixed(fspg(days ~ ward, clients))
  fixed(fspg(days ~ ward, clients = clients))
  fixed(fspg(clients, formula = log(days) ~ log(age) + ward * sex))
  fixed(fspg(days ~ 0 + log(age) + ward * sex, clients))
  fixed(fspg(days ~ log(age) + ward * sex, clients, subset = dose > 1))
})

test_that("holders who offer columns can join those who set the formula", {
  shards <- hospitals()
  formula <- days ~ ward + log(age)
  mixed <- direct_clients(list(days ~ log(age) + ward, ~.), shards)
  names(shards) <- mixed$names
  expect_as_pooled(fspg(formula, rows, lambda = 0), mixed, shards)
  expect_error(fspg(days ~ ward, mixed), "client \"north\" sets the formula")
  expect_output(print(mixed), "The formula is fixed")

  clients <- direct_clients(~., shards, own = formula)
  fit <- fspg(clients, lambda = 0)
  expect_same_fit(fit, fspg(formula, shards, lambda = 0))
  expect_same_fit(update(fit, . ~ . - ward), fspg(days ~ log(age), shards, lambda = 0))
})

test_that("models can be interleaved, and outlast a holder's memory of them", {
  shards <- hospitals()
  clients <- direct_clients(~., shards)
  holders <- clients$transport$holders
  clients$transport$tamper <- function(bytes, k) {
    reply <- wire_open(bytes)
    if (reply$round %% 5L == 0L && reply$kind == "reply") holders[[k]]$agreements <- list()
    bytes
  }
  # The two subsets give the same variables and levels, and differ only in their trees.
  expect_as_pooled(fspg(days ~ age, rows, subset = age > 50, lambda = 0), clients, shards)
  expect_as_pooled(fspg(days ~ age, rows, subset = age < 50, lambda = 0), clients, shards)
})
