skip_if_not_private()

# All that a holder sends and logs in answer to some messages, with its noisy sums blanked.
transcript <- function(holder, messages) {
  lapply(messages, function(bytes) {
    response <- respond_privately(holder, bytes)
    if (response$outcome == "reply") response$bytes[-(1:42)] <- as.raw(0)
    response
  })
}

test_that("neighbours declare and refuse alike, and differ in one row at most", {
  withr::local_seed(1)
  served <- 0
  for (trial in 1:80) {
    formula <- random_formula(neighbour_terms)
    weights <- if (runif(1) < 0.3) "w"
    rows <- lapply(random_neighbours(), function(data) {
      value_or_refusal(private_frame_rows(formula, data, neighbour_bounds, weights))
    })
    if (any(vapply(rows, is.character, NA))) {
      expect_identical(rows$with, rows$without)
      next
    }
    served <- served + 1
    expect_one_row_apart(rows$without, rows$with)
    holders <- lapply(rows, function(own) {
      new_private_holder(own, 1, 1e-6, random = seeded_random(1))
    })
    seal <- function(kind, body) wire_seal(kind, 1L, raw(16), holders$with$identity, body, 3L)
    asks <- lapply(1:6, function(id) seal("request", private_body(count_query(), 10 * 2^20, id)))
    messages <- c(list(seal("hello", raw())), asks, list(seal("hello", private_hello)))
    expect_identical(transcript(holders$with, messages), transcript(holders$without, messages))
    expect_identical(rows$with$public, rows$without$public)
  }
  expect_gt(served, 35)
})

test_that("neighbours who offer columns treat any formula and subset alike", {
  withr::local_seed(3)
  columns <- names(neighbour_bounds)
  roles <- expression(
    NULL, age > 60, age == 47, ward == "c" | site %in% c("A1", "01"), is.na(dose), 1 / dose > 2,
    ifelse(flag, "9", age) > 50, day < as.Date("2020-03-01") & !flag, log(dose), cut(age, 3:5) == 1
  )
  admitted <- 0
  for (trial in 1:30) {
    holders <- lapply(random_neighbours(), offering_holder, ~ . - id - clinic - unused,
                      bounds = neighbour_bounds, max_columns = 8)
    seal <- function(kind, body) wire_seal(kind, 1L, raw(16), holders$with$identity, body, 3L)
    messages <- list(seal("hello", private_hello))
    for (id in 1:4) {
      terms <- model_terms(random_formula(setdiff(neighbour_terms, row_dependent_terms)), columns)
      weights <- if (runif(1) < 0.3) quote(w / dose)
      tree <- write_tree(model_tree(terms, columns, sample(roles, 1)[[1]], weights))
      request <- seal("request", with_tree(tree, private_body(count_query(), 9 * 2^20, id)))
      messages <- c(messages, list(seal("hello", with_tree(tree, private_hello)), request))
      messages <- c(messages, list(damage(request)))
      rows <- lapply(holders, function(holder) {
        table <- holder$offer$table
        model <- value_or_refusal(private_model(holder$offer, tree))
        if (!is.character(model)) block_rows(model$declared, table, seq_along(table$weights))
      })
      if (!is.null(rows$with)) expect_one_row_apart(rows$without, rows$with)
      admitted <- admitted + !is.null(rows$with)
    }
    expect_identical(transcript(holders$with, messages), transcript(holders$without, messages))
  }
  expect_gt(admitted, 60)
})

test_that("local fits to neighbours are the same in all but their noisy numbers", {
  withr::local_seed(2)
  noisy <- c(
    "lambda", "coefficients", "df", "size", "response_scale", "column_scale", "rounds", "converged",
    "privacy"
  )
  fitted <- 0
  for (trial in 1:12) {
    formula <- random_formula(neighbour_terms, globalenv())
    bounds <- c(neighbour_bounds, if (trial %% 2) list(clinic = c("north", "south", "west")))
    fits <- lapply(random_neighbours(), function(data) {
      fit <- value_or_refusal(suppressWarnings(private_fspg(
        formula, data, client = "clinic", subset = age > 40, honest = 2, epsilon = 1,
        bounds = bounds
      )))
      if (is.character(fit)) return(fit)
      fit[noisy] <- lapply(fit[noisy], attributes)
      serialize(fit, NULL)
    })
    expect_identical(fits$with, fits$without)
    fitted <- fitted + is.raw(fits$with)
  }
  expect_gt(fitted, 4)
})

test_that("a column that the formula does not use leaves no trace in the declaration", {
  formula <- y ~ g * splines::bs(u, knots = c(-1, 1), Boundary.knots = c(-4, 4))
  declare <- function(n) {
    data <- transform(private_data(n), id = factor(seq_len(n)))
    private_frame_rows(formula, data, private_bounds)[c("model", "bounds", "columns")]
  }
  expect_identical(declare(1001), declare(1000))
})

test_that("codes are read by their declared levels, whether or not one row makes them text", {
  lines <- c("y,site", "1,01", "2,02", "3,01")
  values <- function(lines) {
    private_frame_rows(y ~ factor(site), read.csv(text = lines), neighbour_bounds)$values
  }
  expect_equal(values(lines), cbind(c(1, 0, 0), c(2, 1, 0), c(3, 0, 0)))
  expect_equal(values(c(lines, "4,A1")), cbind(values(lines), c(4, 0, 1)))
  # As numbers, these two levels are one.
  alike <- list(y = 0:1, site = c("1.1", "1.10"))
  expect_error(private_frame_rows(y ~ site, data.frame(y = 1, site = 1.1), alike), "colClasses")
})

test_that("a local fit has the clients that are declared, and the noise of that many", {
  data <- transform(private_data(50), clinic = c("north", "south"))
  fit <- function(..., honest = 1) {
    bounds <- c(private_bounds, list(...))
    private_fspg(y ~ u, data, client = "clinic", epsilon = 1, bounds = bounds, honest = honest)
  }
  expect_message(unknown <- fit(), "do not declare the clients")
  expect_null(unknown$clients)
  expect_identical(glance(unknown)$clients, NA_integer_)
  names <- c("north", "south", paste0("c", 1:4998))
  many <- fit(clinic = names)
  expect_identical(many$clients, names)
  expect_equal(many$size_noise, sqrt(5000) * unknown$size_noise, tolerance = 1e-5)
  expect_equal(many$privacy$epsilon, 1, tolerance = 1e-5)
  shared <- fit(clinic = names, honest = 50)
  expect_equal(shared$size_noise, many$size_noise / sqrt(50), tolerance = 1e-5)
  expect_message(fit(clinic = c("north", "west")), "Left out 25 rows whose client is not declared")
})
