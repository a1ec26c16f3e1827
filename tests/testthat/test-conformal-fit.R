quick_bands <- function(..., seed = 1) {
  withr::with_seed(seed, quietly(conformal_fspg(..., nlambda = 4, nfolds = 3)))
}

# Which rows of one client a call with this seed reserves.
reserved_rows <- function(n, seed = 1) withr::with_seed(seed, seq_len(n) %in% sample.int(n, n / 2))

is_covered <- function(bands, y) bands[, "lwr"] <= y & y <= bands[, "upr"]

test_that("the margin is the conformal order statistic, rounded outwards", {
  rows <- inference_rows(400)
  bands <- quick_bands(y ~ x1 + x2 + x3, rows, level = 0.8)
  own <- rows[reserved_rows(400), ]
  ends <- cbind(1, as.matrix(own[2:4])) %*% coef(bands)
  score <- sort(pmax(ends[, "lwr"] - own$y, own$y - ends[, "upr"]))[ceiling(0.8 * 201)]
  expect_true(bands$margin > score && bands$margin - score < abs(score) / 60)
  predicted <- predict(bands, own)
  expect_identical(colnames(predicted), c("fit", "lwr", "upr"))
  expect_equal(bands$clients$coverage, mean(is_covered(predicted, own$y)))
  expect_equal(bands$clients$length, mean(predicted[, "upr"] - predicted[, "lwr"]))
})

test_that("reserved rows play no part in the fit or its tuning", {
  rows <- transform(inference_rows(400), y = abs(y))
  changed <- rows
  changed[reserved_rows(400), 1:4] <- 50 * abs(rows[reserved_rows(400), 4:1])
  fields <- c("coefficients", "tau", "lambda", "non_negative")
  model <- y ~ x1 + x2 + x3
  expect_equal(quick_bands(model, changed)[fields], quick_bands(model, rows)[fields])
})

test_that("bands cover at their level when the model is wrong and the rows are few", {
  draw <- function(n) transform(data.frame(x = runif(n, -2, 2)), y = x^2 * rexp(n))
  withr::local_seed(1)
  new <- draw(2000)
  coverage <- replicate(150, {
    bands <- quietly(conformal_fspg(y ~ x, draw(38), level = 0.8, lambda = 0.02, nfolds = 2))
    mean(is_covered(predict(bands, new), new$y))
  })
  # With 19 reserved rows the mean is 16 / 20, and this estimate has a standard error of 0.007.
  expect_equal(mean(coverage), 0.8, tolerance = 0.025)
})

test_that("bands by client cover at each, and a small client is told", {
  withr::local_seed(1)
  draw <- function(sizes) {
    site <- rep(c("calm", "wild", "small"), sizes)
    x <- rnorm(length(site))
    data.frame(site, x, y = x + rnorm(length(site), sd = ifelse(site == "wild", 5, 1)))
  }
  rows <- draw(c(3000, 1500, 16))
  new <- draw(c(5000, 5000, 10))
  coverage <- function(bands) c(tapply(is_covered(predict(bands, new), new$y), new$site, mean))
  expect_lt(coverage(quick_bands(y ~ x, rows, client = "site"))[["wild"]], 0.8)
  expect_warning(
    bands <- quick_bands(y ~ x, rows, client = "site", by_client = TRUE),
    "at client \"small\": a 90% band needs 9 reserved rows", class = "fspg_no_interval"
  )
  expect_equal(coverage(bands), c(calm = 0.9, small = 1, wild = 0.9), tolerance = 0.03)
  expect_identical(predict(bands, new[1, -1], client = "small")[1, -1], c(lwr = -Inf, upr = Inf))
  two <- new[c(1, 5001), ]
  expect_equal(predict(bands, split(two[-1], two$site)), predict(bands, two))
  expect_error(predict(bands, new[-1]), "needs `client`")
  expect_error(predict(bands, new[1, ], client = "calmer"), "Did you mean \"calm\"")
  expect_output(print(bands), "Too few rows to calibrate at client \"small\"")
  withr::local_pdf(NULL)
  expect_identical(plot(bands), bands)
})

test_that("weights aim the band at the weighted population", {
  withr::local_seed(1)
  wide <- rep(c(FALSE, TRUE), 3000)
  rows <- data.frame(x = rnorm(6000), y = rnorm(6000, sd = 1 + 4 * wide), w = 0.1 + wide)
  band <- predict(quick_bands(y ~ x, rows, weights = w), data.frame(x = 0))[1, -1]
  coverage <- c(diff(pnorm(band)), diff(pnorm(band, sd = 5)))
  expect_equal(weighted.mean(coverage, c(0.1, 1.1)), 0.9, tolerance = 0.025)
})

test_that("a tied, non-negative response is covered, and never by a negative end", {
  withr::local_seed(1)
  rows <- data.frame(x = rnorm(6000))
  rows$y <- rpois(6000, exp(rows$x - 1))
  predicted <- predict(quick_bands(y ~ x, rows[1:2000, ]), rows[-(1:2000), ])
  expect_gt(mean(is_covered(predicted, rows$y[-(1:2000)])), 0.88)
  expect_true(all(predicted[, "lwr"] >= 0 & predicted[, "lwr"] <= predicted[, "fit"]))
  expect_true(all(predicted[, "fit"] <= predicted[, "upr"]))
})

test_that("holders give the bands of the pooled rows, and take any plan of folds", {
  rows <- inference_rows()
  shards <- split(rows[1:7], rows$site)
  clients <- direct_clients(y ~ ., shards)
  fields <- c("coefficients", "margin", "clients")
  labels <- lapply(shards, function(shard) rep_len(1:3, nrow(shard)))
  cases <- list(list(), list(by_client = TRUE), list(foldid = "client"), list(foldid = labels))
  for (options in cases) {
    remote <- do.call(quick_bands, c(list(clients), options))
    local <- do.call(quick_bands, c(list(y ~ ., shards), options))
    expect_equal(remote[fields], local[fields], tolerance = 1e-6)
  }
})

test_that("bad arguments are refused", {
  rows <- inference_rows(30)
  expect_error(conformal_fspg(y ~ x1, rows, tau = 0.5), "Give `level` instead")
  expect_error(conformal_fspg(y ~ x1, rows, level = 90), "`level`")
  expect_error(conformal_fspg(y ~ x1, rows, calibration = 0.9), "leaves 3 rows for 10 folds")
  expect_warning(quick_bands(y ~ x1, rows, level = 0.99), "needs 99 reserved rows")
})

test_that("negative responses among the reserved rows alone leave the band finite", {
  rows <- transform(inference_rows(400), y = y + 20)
  rows$y[seq_len(400)[reserved_rows(400)][1:3]] <- -(1:3)
  bands <- quick_bands(y ~ x1, rows, level = 0.99)
  expect_false(bands$non_negative)
  # Of 200 reserved rows, 199 must be covered.
  expect_identical(sum(!is_covered(predict(bands, rows), rows$y)), 1L)
})
