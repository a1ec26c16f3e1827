# Ways in which a site may store each column. Some pairs agree, and some cannot.
storages <- function() {
  words <- function(...) function(k) c(...)[k]
  coded <- function(codes, ...) {
    function(k) {
      structure(codes[k], labels = stats::setNames(codes, c("a", "b", "c")), ...,
                class = c("haven_labelled", "vctrs_vctr", "double"))
    }
  }
  list(
    x = list(
      list(identity, as.integer, cbind, I, function(x) replace(x, 2:4, NA)),
      list(in_hours, in_days, function(x) as.difftime(x * 60, units = "mins")),
      list(function(x) .POSIXct(x * 4000, "UTC"), function(x) .POSIXct(x * 4000, "Asia/Tokyo"))
    ),
    k = list(
      list(function(k) k * 100000L, function(k) k * 1e5),
      list(
        words("no", "s\u00ed", "yes"), words("no", "si\u0301", "Yes"), words("no", "s\xed", "yes"),
        function(k) factor(k, 3:1, c("yes", "s\u00ed", "no")), words("no", "no", "yes")
      ),
      list(coded(c(1, 2, 3)), coded(c(3, 1, 2)), coded(c(1, 2, 9), na_values = 9), identity)
    )
  )
}

random_case <- function(seed) {
  sites <- plain_sites(seed, rows = 31)
  withr::local_seed(seed)
  pick <- function(from) from[[sample.int(length(from), 1)]]
  for (column in c("x", "k")) {
    families <- storages()[[column]]
    first <- pick(families)
    second <- if (runif(1) < 0.12) pick(families) else first
    sites <- stored(sites, column, pick(first), pick(second))
  }
  if (runif(1) < 0.3) sites <- stored(sites, "y", in_days, in_hours)
  terms <- c(pick(c("x", "log(as.numeric(x) + 1)")), pick(c("k", "factor(as.vector(unclass(k)))")))
  if (any(vapply(sites, function(site) is.factor(site$k), NA))) terms[2] <- "k"
  list(formula = stats::reformulate(terms, "y", env = globalenv()), sites = sites)
}

expect_same_outcome <- function(result, expected, case) {
  expect_identical(class(result$fit), class(expected$fit))
  if (inherits(expected$fit, "error")) {
    # A holder gives no example of text that the formula only computes with.
    fault <- function(error) sub("(, such as|[.] ).*", "", conditionMessage(error))
    return(expect_identical(fault(result$fit), fault(expected$fit)))
  }
  expect_identical(names(result$warnings), names(expected$warnings))
  expect_identical(result$notes, expected$notes)
  expect_identical(result$fit$dropped, expected$fit$dropped)
  expect_equal(coef(result$fit), coef(expected$fit), tolerance = 1e-6)
  # New data are the last route: each site's own rows must give the loss of the fit.
  residuals <- unlist(lapply(case$sites, function(site) {
    y <- if (is.object(site$y)) as.double(site$y, units = "hours") else site$y
    y - suppressWarnings(predict(result$fit, site), classes = "fspg_warning")
  }))
  expect_equal(mean(abs(residuals), na.rm = TRUE) / 2, expected$fit$loss, tolerance = 1e-6)
}

test_that("lists, holders and new data give the same fit or the same refusal", {
  fitted <- vapply(1:80, function(seed) {
    case <- random_case(seed)
    results <- lapply(schema_routes, fit_by, case$formula, case$sites)
    for (result in results) expect_same_outcome(result, results$list, case)
    inherits(results$list$fit, "fspg")
  }, NA)
  expect_gt(sum(fitted), 40)
  expect_gt(sum(!fitted), 5)
})

test_that("so does a cluster", {
  skip_on_cran()
  cl <- parallel::makeCluster(2, master = "127.0.0.1")
  withr::defer(parallel::stopCluster(cl))
  names(cl) <- c("A", "B")
  cluster <- function(formula, sites) {
    load <- function(i) sites[[i]]
    environment(load) <- list2env(list(sites = sites), parent = baseenv())
    list(suppressMessages(cluster_clients(cl, load, formula)))
  }
  for (seed in 1:8) {
    case <- random_case(seed)
    results <- lapply(list(cluster, schema_routes$list), fit_by, case$formula, case$sites)
    expect_same_outcome(results[[1]], results[[2]], case)
  }
})
