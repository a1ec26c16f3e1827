# Patients with several visits, who share half the variance of the error.
visit_rows <- function(patients = 60, visits = 8, seed = 1) {
  withr::local_seed(seed)
  id <- rep(seq_len(patients), each = visits)
  rows <- data.frame(
    shared = rnorm(patients)[id], own = rnorm(length(id)), id, site = letters[id %% 3 + 1]
  )
  transform(rows, y = own + sqrt(0.5) * (rnorm(patients)[id] + rnorm(length(id))))
}

test_that("every way of naming clusters gives the errors of clustering by client", {
  rows <- visit_rows()
  rows$own[5] <- NA
  model <- y ~ shared + own
  for (effects in c(FALSE, TRUE)) {
    by_client <- fspg(y ~ own, rows, client = id, client_effects = effects, lambda = 0)
    expected <- confint(by_client, cluster = TRUE)
    expect_equal(confint(by_client, cluster = id), expected, tolerance = 0.02)
  }
  expected <- vcov(fspg(model, rows, client = id, lambda = 0), cluster = TRUE)
  fit <- fspg(model, rows, client = site, lambda = 0)
  labels <- paste("patient", rows$id)
  found <- list(
    vcov(fit, cluster = id), vcov(fit, cluster = "id"), vcov(fit, cluster = ~id),
    vcov(fit, cluster = labels), vcov(fit, cluster = factor(rows$id)),
    vcov(fspg(y ~ ., rows, client = site, cluster = ~id, lambda = 0)),
    vcov(fspg(model, split(rows, rows$site), cluster = "id", lambda = 0)),
    vcov(fspg(as.matrix(rows[-5, 1:2]), rows$y[-5], cluster = rows$id[-5], lambda = 0))
  )
  for (each in found) expect_equal(each, expected, tolerance = 1e-4)
  clustered <- update(fit, cluster = id)
  expect_equal(vcov(clustered, cluster = FALSE), vcov(fit))
  expect_output(print(anova(clustered, update(clustered, . ~ own))), "clustered by id .60 clusters")
  expect_refusal(vcov(fit, cluster = site), "at least 10 clusters")
  expect_refusal(vcov(fit, cluster = ~ id + site), "one identifier")
  expect_refusal(vcov(fit, cluster = "ward"), "ward")
  expect_refusal(vcov(fit, cluster = 1:3), "one value for each row")
  expect_refusal(vcov(fit, cluster = replace(labels, 2, NA)), "missing")
})

test_that("errors agree with quantreg's cluster bootstrap on a real panel", {
  skip_if_not_installed("quantreg")
  skip_if_not_installed("survival")
  withr::local_seed(1)
  rows <- survival::pbcseq
  model <- log(bili) ~ age + sex + day + albumin
  peer <- suppressWarnings(
    summary(quantreg::rq(model, data = rows), se = "boot", cluster = rows$id, R = 300)
  )
  fit <- fspg(model, rows, cluster = id, lambda = 0)
  for (se in c("sandwich", "bootstrap")) {
    ratio <- infer_terms(fit, se = se, draws = 300)$std.error / peer$coefficients[, 2]
    expect_lt(max(abs(log(ratio))), 0.25)
  }
})

test_that("the design effect is that of the signs' correlation, and keeps noise out", {
  rows <- visit_rows(150, 12)
  withr::local_seed(2)
  noise <- matrix(rnorm(150 * 30), 150)[rows$id, ]
  x <- cbind(own = rows$own, noise)
  fit <- fspg(x, rows$y, cluster = rows$id, nlambda = 25, lambda_min_ratio = 0.03)
  # The signs of two normal errors with correlation 1/2 have correlation 1/3.
  expect_equal(mean(fit$design_effect[-1, ]), 1 + 11 / 3, tolerance = 0.15)
  selected <- function(fit, rule) sum(coef(fit, lambda = rule)[-(1:2)] != 0)
  for (rule in c("pivotal", "bic")) {
    expect_lte(selected(fit, rule), 1)
    expect_gt(selected(update(fit, cluster = NULL), rule), 2)
  }
})

test_that("folds and calibration keep clusters whole", {
  rows <- visit_rows()
  withr::local_seed(1)
  for (cluster in list(quote(id), TRUE)) {
    given <- list(y = rows, cluster = cluster, client = quote(site), intercept = TRUE)
    if (isTRUE(cluster)) given$client <- quote(id)
    federation <- as_federation(y ~ own, with_cluster_role(c(given, caller = environment())))
    plans <- list(plan_cv(federation, 5, FALSE), plan_calibration(federation, 0.5, FALSE, 5))
    for (folds in plans) {
      fold <- engine_source(federation, folds$plan)$sites[[1]]$fold
      expect_true(all(tapply(fold, rows$id, var) == 0))
      expect_length(unique(table(fold[fold > 0])), 1)
    }
    expect_identical(sum(fold == 0), 240L)
  }
  expect_refusal(cv_fspg(y ~ own, rows, cluster = site), "only 3 clusters")
  expect_true(is.finite(quietly(conformal_fspg(y ~ own, rows, cluster = id, nlambda = 3))$margin))
})

test_that("a holder's own clusters reach its folds and errors, and only their number is sent", {
  rows <- transform(visit_rows(90), id = paste0("secret", id))
  shards <- split(rows[names(rows) != "site"], rows$site)
  heard <- raw()
  for (served in list(y ~ ., ~.)) {
    clients <- direct_clients(served, shards, cluster = "id", tamper = function(bytes, k) {
      if (length(heard) < 1e5) heard <<- c(heard, bytes)
      bytes
    })
    fit <- fspg(y ~ shared + own, clients, lambda = 0)
    expect_identical(fit$clustering$count, 90L)
  }
  expect_length(grepRaw("secret", heard), 0)
  found <- infer_terms(fit, draws = 100)
  expect_output(print(found), "bootstrap.*holders' own clusters")
  local <- infer_terms(fspg(y ~ shared + own, rows, cluster = id, lambda = 0))
  expect_equal(found$std.error / local$std.error, rep(1, 3), tolerance = 0.25)
  expect_refusal(vcov(fit, se = "sandwich"), "keep to themselves")
  expect_gt(quietly(update(fit, lambda = 0.05))$design_effect[1], 2)

  shard <- formula_shard(y ~ own, rows, NULL, NULL, cluster = ~id)
  fold <- fold_groups(list(kind = "drawn", nfolds = 5L, seed = 1L, start = 0L), shard)
  expect_true(all(tapply(fold, rows$id, var) == 0))
  plain <- direct_clients(y ~ own, shards)
  expect_refusal(fspg(plain, cluster = "id"), "serve_client")
})
