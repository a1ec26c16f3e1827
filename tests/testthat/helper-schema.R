# The same clients' rows by each route. `route(formula, sites)` gives what `fspg()` takes first.
schema_routes <- list(
  list = function(formula, sites) list(formula, sites),
  holders = function(formula, sites) list(direct_clients(formula, sites, own = formula))
)

# A fit by one route, or its error, with the classes and messages of its warnings and notes.
fit_by <- function(route, formula, sites) {
  heard <- list(warnings = character(), notes = character())
  fit <- withCallingHandlers(
    tryCatch(
      do.call(fspg, c(route(formula, sites), list(lambda = 0, control = tight))),
      fspg_error = identity
    ),
    fspg_warning = function(warning) {
      heard$warnings[class(warning)[1]] <<- conditionMessage(warning)
      invokeRestart("muffleWarning")
    },
    fspg_note = function(note) {
      heard$notes <<- c(heard$notes, trimws(conditionMessage(note)))
      invokeRestart("muffleMessage")
    }
  )
  c(list(fit = fit), heard)
}

# Two sites that store everything alike. Each test changes how one or both store a column.
plain_sites <- function(seed = 1, rows = 61) {
  withr::local_seed(seed)
  site <- function(rows) {
    d <- data.frame(x = round(runif(rows, 30, 200)), k = rep_len(1:3, rows), w = runif(rows, 1, 2))
    transform(d, y = x / 10 + 4 * (k == 2) + rnorm(rows))
  }
  list(A = site(rows), B = site(rows + 10))
}

# The sites with a column stored otherwise: one function for both, or one for each.
stored <- function(sites, column, ...) {
  store <- function(site, change) `[[<-`(site, column, value = change(site[[column]]))
  Map(store, sites, list(...))
}

# Every route fits `formula` to `sites` as `reference` fits the plain rows, and predicts for each.
expect_read_as <- function(formula, sites, reference, plain = plain_sites(), note = NULL) {
  expected <- fspg(reference, do.call(rbind, plain), lambda = 0, control = tight)
  for (route in schema_routes) {
    result <- fit_by(route, formula, sites)
    expect_s3_class(result$fit, "fspg")
    expect_identical(result$warnings, character())
    if (length(note)) expect_match(result$notes, note)
    expect_equal(unname(coef(result$fit)), unname(coef(expected)), tolerance = 1e-6)
    for (k in seq_along(sites)) {
      right <- unname(predict(expected, plain[[k]]))
      expect_equal(unname(predict(result$fit, sites[[k]])), right, tolerance = 1e-6)
    }
  }
}

# Every route refuses with a message that matches, or warns with one of this class.
expect_all_refuse <- function(formula, sites, pattern) {
  for (route in schema_routes) {
    error <- fit_by(route, formula, sites)$fit
    expect_s3_class(error, "fspg_error")
    expect_match(conditionMessage(error), pattern)
  }
}

expect_all_warn <- function(formula, sites, class, pattern) {
  for (route in schema_routes) expect_match(fit_by(route, formula, sites)$warnings[class], pattern)
}

in_hours <- function(x) as.difftime(x, units = "hours")
in_days <- function(x) as.difftime(x / 24, units = "days")
