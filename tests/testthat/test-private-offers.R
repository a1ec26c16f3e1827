skip_if_not_private()

pooled <- transform(private_data(6000), y = y + 2 * (v > 3) * u)
shards <- split(pooled, c("north", "south"))
bounds <- replace(private_bounds, "g", list(c("a", "b")))
offering <- function(epsilon = 1, ...) {
  holders <- Map(offering_holder, shards, seed = 1:2, MoreArgs = list(
    epsilon = epsilon, bounds = bounds, ...
  ))
  in_process_clients(holders, NULL)
}

test_that("the analyst's formula, subset and weights give the fit to those rows", {
  skip_if_not_installed("quantreg")
  clients <- offering(1e5)
  least <- 3
  formula <- y ~ u * relevel(g, "b") + splines::ns(v, knots = 4, Boundary.knots = c(0.5, 6))
  fit <- private_fspg(formula, clients, subset = v > least, weights = v, lambda = 0, epsilon = 1e4)
  exact <- quantreg::rq(formula, 0.5, transform(pooled, g = factor(g)), v > least, v)
  new <- data.frame(u = c(-1, 1), v = c(3.5, 4.5), g = c("a", "b"))
  expect_identical(names(coef(fit)), names(coef(exact)))
  expect_lt(max(abs(predict(fit, new) - predict(exact, transform(new, g = factor(g))))), 0.05)

  fit <- private_fspg(y ~ . - v, clients = clients, subset = v <= 3 & g == "a", epsilon = 1e4)
  expect_lt(max(abs(coef(fit)[c("(Intercept)", "u")] - c(1, 2))), 0.15)
  expect_named(coef(update(fit, . ~ . - g + log(v))), c("(Intercept)", "u", "log(v)"))
})

test_that("one budget serves all models, and a model that is refused costs nothing", {
  clients <- offering(responses = "y", max_columns = 10)
  refused <- function(formula, message, ...) {
    expect_error(private_fspg(formula, clients, epsilon = 0.5, ...), message, class = "fspg_error")
  }
  refused(u ~ v, "does not allow column \"u\" in a response")
  refused(y ~ poly(u, 2), "raw = TRUE")
  refused(y ~ scale(u), "`center` and `scale`")
  refused(y ~ splines::ns(u, df = 3), "`knots` in place of `df`")
  refused(y ~ factor(round(v)), "takes no levels from its rows")
  refused(y ~ relevel(g, "z"), "must be an existing level")
  refused(y ~ g * cut(v, 0:6), "past the `max_columns`")
  refused(y ~ u - 1, "needs an intercept")
  refused(y ~ age, "not on offer")
  refused(y ~ u, "TRUE or FALSE for each row", subset = v + 1)
  refused(y ~ u, "does not compute", subset = v > mean(v))
  refused(y ~ u, "not negative", weights = u)
  expect_error(private_fspg(clients, epsilon = 0.5), "give a formula")
  expect_identical(privacy_left(clients)$rho_spent, c(0, 0))

  fits <- lapply(c(y ~ u, y ~ v, y ~ g), private_fspg, clients, epsilon = 0.5)
  spent <- sum(vapply(fits, function(fit) fit$privacy$rho, 0))
  expect_equal(privacy_left(clients)$rho_spent, c(spent, spent))
  refused(y ~ u + v, "has only the budget")
})

test_that("a holder can forbid subsets, and keeps its own weights", {
  fit <- function(clients, ...) private_fspg(y ~ u, clients, epsilon = 1, ...)
  expect_error(fit(offering(subsets = FALSE), subset = v > 2), "allows no `subset`")
  weighted <- offering(formula = ~ y + u, weights = "v")
  expect_error(fit(weighted, weights = abs(u)), "sets the weights")
})

test_that("a holder with a two-sided formula takes that model and no other", {
  fixed <- function(formula) private_holder(shards$south, formula, 1e3, seed = 2, bounds = bounds)
  clients <- in_process_clients(list(south = fixed(y ~ u + g)), NULL)
  expect_error(private_fspg(y ~ u, clients, epsilon = 1), class = "fspg_fixed_formula")
  expect_error(private_fspg(y ~ u + g, clients, subset = u > 0, epsilon = 1), "`subset` cannot")
  north <- offering_holder(shards$north, epsilon = 1e3, bounds = bounds)
  mixed <- in_process_clients(list(north = north, south = fixed(y ~ g + u)), NULL)
  for (each in list(clients, mixed)) {
    expect_lt(abs(coef(private_fspg(y ~ u + g, each, epsilon = 100))[["gb"]] + 1), 0.3)
  }
})

test_that("an offer shows declared bounds, and a released analyst is told to update", {
  clients <- offering(subsets = FALSE)
  expect_output(print(clients), "v .numeric.: 0.5 to 6.*g .factor.: \"a\" and \"b\".*No subset")
  hello <- wire_seal("hello", 1L, raw(16), raw(16), private_hello, 2L)
  reply <- wire_open(respond_privately(clients$transport$holders$north, hello)$bytes)
  expect_match(wire_read_texts(reply$body), "needs fspg 0.3.0")
  budget <- privacy_budget(1, bounds = bounds[-2], ledger = withr::local_tempfile())
  preview <- function(...) quietly(serve_client(..., pooled, privacy = budget, preview = TRUE))
  expect_error(preview(~.), "lacks variable \"u\"")
  expect_output(preview(~ . - u), "Columns on offer: \"v\", \"g\", \"y\"")
})

test_that("a design that is built in blocks gives the sums of the whole, and few models are kept", {
  holder <- offering_holder(pooled[1:1001, ], bounds = bounds)
  query <- private_query("gradient", NA, 1:3, coefficients = c(0, 1, 2), clip = 3)
  body <- private_body(list(query), 16)
  for (knot in 1:4) {
    formula <- eval(bquote(y ~ g + log(v - .(knot))))
    tree <- write_tree(model_tree(model_terms(formula, names(pooled)), names(pooled)))
    rows <- private_frame_rows(formula, pooled[1:1001, ], bounds)
    model <- private_model(holder$offer, tree)
    for (again in 1:2) {
      sums <- model_sums(holder$offer, model, body, cells = 300)
      expect_identical(sums, private_exact_sums(body, rows$values, rows$weights))
    }
  }
  expect_length(holder$offer$models, 2)
  expect_length(model$blocks, 8)
})
