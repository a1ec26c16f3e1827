shards <- remote_shards()

test_that("computed terms predict only from the analyst's own formula", {
  model <- y ~ . - v + log(v) + factor(w > 2) + offset(2 * o) +
    splines::ns(noise, knots = 0, Boundary.knots = c(-3, 3))
  local <- fspg(model, shards, lambda = 0.02)
  blind <- fspg(direct_clients(model, shards), lambda = 0.02)
  expect_same_fit(blind, local)
  expect_error(predict(blind, shards$west), "log\\(v\\).*formula = ", class = "fspg_error")
  sighted <- fspg(direct_clients(model, shards, own = model), lambda = 0.02)
  expect_equal(predict(sighted, shards$west), predict(local, shards$west), tolerance = 1e-8)
})

test_that("an analyst's formula that is not the holders' is refused", {
  expect_error(
    direct_clients(y ~ log(v), shards, own = y ~ sqrt(v)), "log\\(v\\).*sqrt\\(v\\)",
    class = "fspg_error"
  )
  with_cut <- function(k) y ~ pmin(v, k)
  expect_error(direct_clients(with_cut(2), shards, own = with_cut(3)), "values from outside")
})

test_that("names and levels that look like code stay text", {
  trap <- withr::local_tempfile()
  code <- sprintf("file.create(%s)", deparse(trap))
  shards <- lapply(shards, function(shard) {
    shard$g[shard$g == "c"] <- paste0("{", code, "}")
    stats::setNames(shard[c("y", "g", "u", "v")], c("y", "g", code, "a`b \u00e9"))
  })
  fit <- fspg(direct_clients(y ~ ., shards), lambda = 0.02)
  local <- fspg(y ~ ., shards, lambda = 0.02)
  expect_same_fit(fit, local)
  expect_equal(predict(fit, shards$west), predict(local, shards$west), tolerance = 1e-8)
  expect_error(predict(fit, shards$west[-3]), "lacks column", class = "fspg_error")
  expect_false(file.exists(trap))
})
