# A second request of a study, with trial points and a bandwidth of the tester's choosing.
chosen_request <- function(study, coefficients, bandwidth = 0.002) {
  first <- read_request(read_text_file(study$request))
  rownames(coefficients) <- coefficient_names(first)
  points <- list(coefficients = coefficients, curvature = seq_len(ncol(coefficients)) == 1)
  read_request(write_request(first$plan, 2L, bandwidth, list(points)))
}
usual_rules <- list(min_count = 10L, small = "refuse")

test_that("replies for 10 terms are small, and a cover sheet is one page", {
  data <- unlike_sites(sites = "one")
  data[paste0("a_long_column_name_", 1:10)] <- withr::with_seed(1, matrix(rnorm(1500), 150))
  study <- local_study(data, reformulate(names(data)[-(1:6)], "days"))
  for (exchange in 1:2) {
    path <- answer_all(study, data)
    expect_lt(file.size(path), 1e4)
    cover <- readLines(sub("[.]json$", "-cover.txt", path))
    expect_lte(length(cover), 60)
    expect_lte(max(nchar(cover)), 80)
    study <- resume_exchange(study$folder)
  }
  expect_match(cover, "150 rows", all = FALSE)
})

test_that("a preview checks the codebook and writes nothing", {
  data <- unlike_sites(sites = "one")
  study <- local_study(data)
  before <- list.files(study$folder, all.files = TRUE)
  preview <- function(data) answer_request(study$request, data, "one", preview = TRUE)
  expect_output(preview(transform(data, ward = as.character(ward))), "pass the rules")
  expect_error(preview(data[names(data) != "dose"]), "\"dose\", which `data` lacks")
  expect_error(preview(transform(data, ward = toupper(ward))), "\"ward\" has .*\"A\"")
  expect_error(preview(transform(data, ward = as.integer(ward))), "\"ward\".*codebook")
  expect_error(preview(data[1:14, c("days", "age", "dose", "ward")]), "min_count")
  expect_error(answer_request(study$request, data, "two"), "sites are \"one\"")
  expect_identical(list.files(study$folder, all.files = TRUE), before)
})

test_that("a small cell is refused by name, or dropped without its count", {
  data <- unlike_sites(sites = "one")
  data$ward <- factor(data$ward, c("a", "b", "c", "rare"))
  data$ward[1:7] <- "rare"
  study <- local_study(data)
  expect_error(answer_all(study, data), "ward is \"rare\"", class = "fspg_small_cell")
  path <- answer_all(study, data, small = "drop")
  reply <- jsonlite::read_json(path)
  without <- jsonlite::read_json(answer_all(local_study(data), data[-(1:7), ]))
  same <- setdiff(names(reply), c("study", "request", "dropped", "checksum"))
  expect_identical(reply[same], without[same])
  cover <- readLines(sub("[.]json$", "-cover.txt", path))
  expect_match(cover, "Dropped.*rare", all = FALSE)
  expect_false(any(grepl("\\b(7|150) rows", cover)))
})

test_that("a table with a small cell is withheld whole, even if that cell is the reference's", {
  data <- unlike_sites(sites = "one")
  data$male <- seq_len(150) %% 2 == 0 | (data$ward == "a" & cumsum(data$ward == "a") > 4)
  reply <- jsonlite::read_json(answer_all(local_study(data, days ~ age + ward + male), data))
  for (products in list(reply$products, reply$quantiles[[1]]$curvatures[[1]]$products)) {
    expect_identical(which(vapply(products$maleTRUE, is.character, NA)), 3:4)
  }
})

test_that("no request singles out a row by its terms, its weights or its response", {
  data <- unlike_sites(sites = "one")
  data$id <- 1:150
  for (formula in c(
    days ~ I(id > 60) + I(id > 61), days ~ exp(-(id - 60)^2), days ~ age + I(age + (id == 7)),
    I(age + days * (id == 7)) ~ age
  )) {
    study <- local_study(data, formula)
    reply <- tryCatch(answer_all(study, data), fspg_small_cell = function(error) NULL)
    expect_null(reply, label = deparse1(formula))
  }
  study <- local_study(data, days ~ age, weights = 1 + (id == 7))
  expect_error(answer_all(study, data), "weights", class = "fspg_small_cell")
})

test_that("a request past the limits, or with another model, is refused", {
  data <- unlike_sites(sites = "one")
  study <- local_study(data, days ~ age)
  expect_error(chosen_request(study, matrix(0, 2, 41)), "more than 40")
  expect_error(chosen_request(study, matrix(0, 2, 1), 1e-9), "bandwidth")
  answer <- function(request, ...) site_answer(request, data, "one", usual_rules, ...)
  expect_error(answer(chosen_request(study, matrix(1e250, 2, 1))), "too far")
  record <- answer(chosen_request(study, matrix(0, 2, 1)))$record
  expect_error(answer(chosen_request(study, matrix(1, 2, 1)), record), "different request")
  other <- forge(read_text_file(study$request), function(request) replace(request, "tau", 0.3))
  expect_error(answer(read_request(other), record), "another model")
})

test_that("labels stay text on a cover sheet and in a file's name", {
  data <- unlike_sites(sites = "../x\nRules             Passed\u202e")
  path <- answer_all(local_study(data), data)
  expect_match(basename(path), "^[A-Za-z0-9_-]+[.]json$")
  cover <- readLines(sub("[.]json$", "-cover.txt", path), encoding = "UTF-8")
  expect_false(any(grepl("^Rules|\u202e", cover)))
})

test_that("no smoothed sum, nor any difference of two, rests on fewer than min_count rows", {
  withr::local_seed(1)
  for (draw in 1:6) {
    least <- sample(c(5L, 10L), 1)
    data <- unlike_sites(60, "one", seed = draw)
    data$days <- data$days + rt(60, 2)
    points <- matrix(rnorm(12) * c(10, 0.2, 3, 3) * 10^runif(1, -1, 1), 4)
    request <- chosen_request(local_study(data, days ~ age + ward), points, 10^runif(1, -2.6, -1))
    rules <- list(min_count = least, small = "drop")
    rows <- screen_rows(study_rows(request$model, data), request$model, rules)
    scaled <- site_map(rows$basis) %*% points
    residuals <- site_residuals(rows, rows$basis, scaled)
    widths <- carrying_bandwidths(residuals, request$bandwidth, rows, rows$tables, least, least)
    # The gradient of each ward's own indicator, at each point, by moving one response at a time.
    by_ward <- function(y) {
      sums <- smoothed_sums(with_fields(rows, y = y), rows$basis, scaled, 0.5, widths)[-1, ]
      raw <- crossprod(site_map(rows$basis), sums)
      rbind(raw[1, ] - raw[3, ] - raw[4, ], raw[3:4, ])
    }
    before <- by_ward(rows$y)
    moved <- vapply(seq_along(rows$y), function(k) {
      abs(by_ward(replace(rows$y, k, rows$y[k] + 1e-3 * min(widths))) - before)
    }, before)
    present <- table(rows$frame$ward) > 0
    expect_gte(min(rowSums(moved > 1e-12, dims = 2)[present, ]), least)
    expect_lt(max((apply(moved, 1:2, max) / rowSums(moved, dims = 2))[present, ]), 0.8)
  }
})

test_that("a reply to a request that is aimed at the largest response does not give it away", {
  data <- unlike_sites(200, "one")
  top <- which.max(data$days)
  study <- local_study(data, days ~ 1)
  # Exact losses are linear on either side of the largest response, and the lines meet at it.
  at <- max(data$days[-top]) + c(0.5, 20)
  meeting <- function(loss, slope) (diff(loss) + slope[1] * at[1] - slope[2] * at[2]) / -diff(slope)
  request <- chosen_request(study, t(at))
  largest <- at[1] + c(3, 15)
  guesses <- vapply(largest, function(value) {
    data$days[top] <- value
    residuals <- outer(data$days, at, "-")
    sums <- site_answer(request, data, "one", usual_rules)$sums$quantiles[[1]]
    c(
      exact = meeting(colMeans(abs(residuals)) / 2, colMeans(residuals < 0) - 0.5),
      reply = unname(meeting(sums$loss, sums$gradient[1, ]))
    )
  }, numeric(2))
  expect_equal(guesses["exact", ], largest)
  expect_lt(abs(diff(guesses["reply", ])), diff(largest) / 3)
  # Beyond the fence, no reply depends on it at all.
  request <- chosen_request(study, t(c(0, 500, 5000)))
  losses <- lapply(c(1000, 2000), function(largest) {
    data$days[top] <- largest
    site_answer(request, data, "one", usual_rules)$sums
  })
  expect_identical(losses[[1]], losses[[2]])
})
