test_that("formulas are coded as lm codes them, and at lambda 0 the loss is rq's", {
  skip_if_not_installed("quantreg")
  d <- toy_frame()
  d$stamp <- as.POSIXct("2023-11-01", tz = "UTC") + 3600 * sample(1000, nrow(d))
  d[["odd name/\u00e9"]] <- rnorm(nrow(d))
  formulas <- list(
    y ~ u, y ~ 1, y ~ size + grade + flag + colour, y ~ day + stamp, y ~ u * size + colour:v,
    y ~ size:flag + size + flag, y ~ poly(u, 3) + splines::ns(v, 3), y ~ splines::bs(v, df = 4),
    y ~ poly(u, v, degree = 2), y ~ u + offset(2 * v), y ~ 0 + size + u, y ~ u - 1,
    exp(y / 9) ~ scale(u) + I(v^2) + cut(v, c(0, 2, 3, 9)), y ~ . - site
  )
  for (formula in formulas) {
    reference <- lm(formula, d)
    response <- model.response(reference$model)
    offset <- if (is.null(reference$offset)) 0 else reference$offset
    best <- suppressWarnings(quantreg::rq.fit.br(qr.Q(reference$qr), response - offset, 0.7))
    for (data in list(d, split(d, d$site))) {
      fit <- fspg(formula, data, tau = 0.7, lambda = 0, control = fspg_control(tol = 1e-6))
      expect_named(coef(fit), names(coef(reference)))
      expect_equal(fit$loss, check_loss(best$residuals, 0.7), tolerance = 1e-5)
      linear <- unname(drop(model.matrix(reference) %*% coef(fit)) + offset)
      expect_equal(predict(fit, d), linear)
      expect_equal(unname(predict(fit, d[7, ])), linear[7])
    }
  }
})

test_that("a design filled in blocks is the model matrix", {
  d <- toy_frame(1000)[rep(1:1000, 25), ]
  frame <- model_frame(model_terms(y ~ u * size, names(d)), d)
  rows <- sort(sample(25000, 22222))
  expect_equal(
    build_design(frame, pooled_variables(frame, rows), rows = rows),
    model.matrix(y ~ u * size, d)[rows, -1], ignore_attr = TRUE
  )
})

test_that("columns that are not pooled reach the design as those that are", {
  d <- toy_frame(1000)[rep(1:1000, 6), ]
  row.names(d) <- NULL
  d$`odd name` <- sample(9L, 6000, TRUE)
  d$holed <- replace(rnorm(6000), c(1, 2600, 6000), NA)
  frames <- split(d, rep(1:4, c(1, 2599, 400, 3000)))
  frames <- c(frames[1:2], list(empty = d[0, ]), frames[3:4])
  formula <- y ~ u * size + v + log(v) + `odd name` + holed
  expect_equal(copied_columns(model_terms(formula, names(d)), "v"), c("odd name", "holed"))
  backwards <- function(frame) na.omit(frame[rev(seq_len(nrow(frame))), , drop = FALSE])
  for (action in c(na.omit, backwards)) {
    given <- list(y = frames, intercept = TRUE, na_action = action)
    expect_equal(
      as_federation(formula, given)$sites[[1]]$x,
      model.matrix(formula, action(d))[, -1], ignore_attr = TRUE
    )
  }
  frames[[4]]$u[7] <- Inf
  expect_refusal(fspg(formula, frames), "Column \"u\"", "row 7", "\"3\"")
})

test_that("bases and matrix columns stand beside columns that are not pooled", {
  d <- toy_frame()
  d <- d[order(d$site), ]
  d$pair <- cbind(a = rnorm(150), b = rnorm(150))
  given <- list(y = split(d, d$site), intercept = TRUE)
  for (formula in c(y ~ u + poly(v, 2), y ~ u + splines::ns(v, 3) * size, y ~ u * pair)) {
    expect_equal(
      as_federation(formula, given)$sites[[1]]$x, model.matrix(formula, d)[, -1], ignore_attr = TRUE
    )
  }
})

test_that("the formula and its data can be given in every usual way", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  d <- toy_frame()[c("y", "u", "size")]
  expected <- coef(fspg(model.matrix(y ~ ., d)[, -1], d$y, lambda = 0.02))
  inside <- function(...) fspg(..., lambda = 0.02)
  y <- d$y
  u <- d$u
  size <- d$size
  fits <- list(
    inside(y ~ ., d), inside(y ~ ., data = d), inside(formula = y ~ ., data = d),
    inside(data = d, formula = y ~ .), inside(data = d, y ~ .), inside("y ~ .", d),
    inside(y ~ u + size), inside(y ~ ., as.list(d)), inside(y ~ ., list(d)),
    inside(y ~ ., tibble::as_tibble(d)), inside(y ~ ., data.table::as.data.table(d)),
    inside(y ~ ., list(tibble::as_tibble(d[1:9, ]), data.table::as.data.table(d[-(1:9), ]))),
    lapply(list(y ~ .), fspg, data = d, lambda = 0.02)[[1]],
    do.call(fspg, list(y ~ ., d, lambda = 0.02))
  )
  for (fit in fits) expect_equal(coef(fit), expected, tolerance = 1e-8)
})

test_that("weights, offset and client may be vectors or columns, which the dot leaves out", {
  d <- toy_frame()[c("y", "u", "v", "site")]
  d$w <- rep_len(1:4, nrow(d))
  expected <- coef(fspg(d["u"], d$y - d$v, weights = d$w, lambda = 0.02))
  parts <- split(d[-4], d$site)
  inside <- function(...) fspg(..., lambda = 0.02)
  column <- "w"
  fits <- list(
    inside(y ~ ., d, weights = w, offset = v, client = site),
    inside(y ~ ., d, weights = column, offset = "v", client = "site"),
    inside(y ~ . - w - site, d, weights = ~w, offset = v, client = site),
    inside(y ~ u, d, weights = d$w, offset = d$v, client = d$site),
    inside(y ~ u, d, weights = 2 * w, offset = log(exp(v))),
    inside(y ~ ., parts, weights = w, offset = "v"),
    inside(y ~ u, parts, weights = lapply(parts, function(p) p$w), offset = split(d$v, d$site))
  )
  for (fit in fits) expect_equal(coef(fit), expected, tolerance = 1e-8)
  expect_identical(fits[[1]]$rows, c(north = 50L, south = 50L, west = 50L))
  expect_equal(predict(fits[[1]], d), expected[[1]] + expected[[2]] * d$u + d$v)
})

test_that("intercept = FALSE codes every level, as removing it from the formula does", {
  d <- toy_frame()
  removed <- coef(fspg(y ~ 0 + size + u, d, lambda = 0.01))
  expect_equal(coef(fspg(y ~ size + u, d, lambda = 0.01, intercept = FALSE)),
               c("(Intercept)" = 0, removed))
})

test_that("contrasts come from the factor or the session, and stay with the fit", {
  d <- toy_frame()
  contrasts(d$size) <- contr.helmert(3)
  fit <- withr::with_options(list(contrasts = c("contr.sum", "contr.poly")), {
    x <- model.matrix(y ~ size + colour, d)
    fspg(y ~ size + colour, split(d, d$site), lambda = 0)
  })
  expect_named(coef(fit), colnames(x))
  expect_equal(predict(fit, toy_frame()), unname(drop(x %*% coef(fit))))
})

test_that("a factor with one level is a constant column", {
  d <- transform(toy_frame(), only = "k")
  expect_equal(coef(fspg(y ~ only + u, d, lambda = 0.01)),
               append(coef(fspg(y ~ u, d, lambda = 0.01)), c(onlyk = 0), 1))
})

test_that("na.action drops a row from the weights, offset, folds and client alike", {
  d <- toy_frame()
  weights <- replace(runif(150), 9, NA)
  offset <- rnorm(150)
  foldid <- sample(4, 150, TRUE)
  d$u[c(1, 4, 5)] <- NA
  d$y[6] <- NA
  d$day[20] <- NA
  kept <- -c(1, 4, 5, 6, 9)
  cv <- quietly(cv_fspg(y ~ u + size, d, client = "site", weights = weights, offset = offset,
                        foldid = foldid, nlambda = 6))
  clean <- quietly(cv_fspg(
    model.matrix(~ u + size, d[kept, ])[, -1], d$y[kept], client = d$site[kept],
    weights = weights[kept], offset = offset[kept], foldid = foldid[kept], nlambda = 6
  ))
  expect_equal(cv$loss, clean$loss)
  expect_equal(coef(cv$fit), coef(clean$fit))
  expect_equal(client_loss(cv), client_loss(clean))
  expect_identical(cv$fit$dropped, c(north = 2L, south = 1L, west = 2L))
  expect_identical(nobs(cv), nobs(clean))
  expect_output(print(cv), 'Dropped 5 rows with missing values: 2 at client "north"')
  expect_refusal(fspg(y ~ u, d, client = "site", na.action = na.fail), '"y"', "row 6", '"west"')
  expect_refusal(fspg(y ~ u, split(d, d$site), na.action = "na.pass"), 'row 2 at client "west"')
})

test_that("a client left empty is reported and skipped, as are rows without a client", {
  d <- toy_frame()
  d$u[d$site == "south"] <- NA
  expected <- coef(fspg(y ~ u, d[d$site != "south", ], lambda = 0.01))
  parts <- split(d, d$site)
  parts$south$u <- NA
  expect_message(fit <- fspg(y ~ u, parts, lambda = 0.01), '"south", with no complete rows')
  expect_equal(coef(fit), expected, tolerance = 1e-8)
  cv <- quietly(cv_fspg(y ~ u, parts, foldid = "client", nlambda = 3))
  expect_identical(cv$nfolds, 2L)
  expect_identical(is.na(client_loss(cv)$loss), c(FALSE, TRUE, FALSE))

  d <- transform(toy_frame(), site = replace(site, site == "south", NA))
  expect_message(fit <- fspg(y ~ u, d, client = site, lambda = 0.01), "<NA>")
  expect_equal(coef(fit), expected, tolerance = 1e-8)
  expect_identical(sum(fit$dropped), 50L)
})

test_that("an infinite value is located as the user counts rows", {
  d <- toy_frame()
  d$u[1] <- NA
  d$v[8] <- 0
  expect_refusal(fspg(y ~ u + log(v), d, client = "site"), '"log(v)"', 'row 8 at client "south"')
  expect_refusal(fspg(y ~ u + log(v), split(d, d$site)), '"log(v)"', 'row 3 at client "south"')
  expect_refusal(fspg(log(v) ~ u, d), 'response "log(v)" is -Inf in row 8.')
})

test_that("a design past the size limit is refused before it is allocated", {
  d <- data.frame(y = 1:2e5, id = sprintf("id%d", 1:2e5))
  expect_refusal(quietly(fspg(y ~ id, d)), "199,999 columns", "250,000,000 cells", '"id"')
  d <- toy_frame()
  formula <- y ~ poly(u, 2) * size + colour:flag
  cells <- length(model.matrix(formula, d)[, -1])
  withr::local_options(fspg.max_cells = cells)
  expect_s3_class(fspg(formula, d, lambda = 0.1), "fspg")
  withr::local_options(fspg.max_cells = cells - 1)
  expect_refusal(fspg(formula, d), "fspg.max_cells")
})

test_that("an identifier among the predictors gets a note", {
  d <- transform(toy_frame(), id = sprintf("id%d", 1:150))
  expect_message(fspg(y ~ u + id, d, lambda = 0.3), '"id" has 150 levels', class = "fspg_note")
})

test_that("a formula that cannot be fitted is refused with its cause", {
  d <- toy_frame()
  expect_refusal(fspg(y ~ u | v, d), "`client = `")
  expect_refusals({
    fspg(~u, d)
    fspg(y ~ color, d)
    fspg(y ~ u, d, client = "sight")
    fspg(y ~ u, d, weights = 1:3)
    fspg(y ~ u, d, weights = -v)
    fspg(y ~ u, split(d, d$site), client = "site")
    fspg(y ~ u, split(d, d$site), weights = list(1, 2, 3))
    fspg(y ~ u, list(a = d, b = 1:3))
    fspg(size ~ u, d)
    fspg(cbind(y, v) ~ u, d)
    fspg(y ~ u, d[0, ])
    fspg(y ~ u, transform(d, u = NA))
    fspg(y ~ u, cbind(d, u = 1))
    fspg(y ~ u, data = d, 0.9)
    fspg(d, data = d)
    fspg(y ~ u, list2DF(list(y = 1:2, u = structure(c(1, 2), class = "cents"))))
  })
})

test_that("a level whose rows are all dropped gets no column, as in lm", {
  d <- toy_frame()
  d$u[d$size == "low" | d$colour == "red"] <- NA
  formula <- y ~ u + size + colour
  expect_named(coef(fspg(formula, d, lambda = 0)), names(coef(lm(formula, d))))
})
