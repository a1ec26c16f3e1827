skip_if_not_private()

stays <- private_data(300)
rows_of <- function(formula, bounds = private_bounds) private_frame_rows(formula, stays, bounds)

test_that("a user's function of other functions and constants works, and those are shown", {
  middle <- 0.5
  shift <- function(x) x - middle
  double <- function(x, times = 2) vapply(x, "shift", 0) * times
  rows <- rows_of(y ~ double(u))
  expect_equal(rows$values[2, ], 2 * (stays$u - 0.5))
  budget <- privacy_budget(1, bounds = private_bounds, ledger = withr::local_tempfile())
  shown <- capture.output(quietly(
    serve_client(y ~ double(u), stays, privacy = budget, preview = TRUE)
  ))
  expect_match(shown, "Public constant \"middle\": 0.5", fixed = TRUE, all = FALSE)
  expect_match(shown, "Public function \"shift\"", fixed = TRUE, all = FALSE)
  curve <- approxfun(c(-4, 0, 4), c(1, 0, 1))
  expect_equal(rows_of(y ~ curve(u))$values[2, ], abs(stays$u) / 4)
})

test_that("a long table is a constant if it is by declared level", {
  levels <- c("a", "b", paste0("z", 1:80))
  table <- setNames(seq_along(levels), levels)
  score <- function(g) table[as.character(g)]
  rows <- rows_of(y ~ score(g), replace(private_bounds, "g", list(levels)))
  expect_equal(rows$values[2, ], match(stays$g, levels))
})

test_that("a function that can reach the rows is refused, with what to do instead", {
  values <- stays$u
  box <- list2env(list(rows = stays))
  inner <- function() mean(stays$u)
  reaching <- list(
    function(x) x - mean(stays$u), function(x) x - inner(), function(x, m = mean(values)) x - m,
    function(x) x - mean(box$rows$u), function(x) x - mean(get("stays")$u),
    function(x) x - mean(base::get("stays")$u), function(x) x - nrow(.GlobalEnv$stays),
    function(x) x - eval(quote(1)), function(x) x - nrow(read.csv("stays.csv")), ecdf(stays$u),
    eval(bquote(function(x) x - nrow(.(stays))))
  )
  for (z in reaching) {
    expect_error(rows_of(y ~ z(u)), "make the column beforehand", class = "fspg_data_dependent")
  }
  # What is not copied cannot be found by its name either.
  z <- function(x) x - do.call("inner", list())
  expect_error(rows_of(y ~ z(u)), "cannot be evaluated")
})

test_that("a function cannot keep one row for the next", {
  last <- 0
  z <- function(x) {
    last <<- x[1]
    x
  }
  expect_error(rows_of(y ~ z(u)), class = "fspg_error")
  expect_identical(last, 0)
})
