#' Tables, effects and pipelines with other packages
#'
#' Fits work with the packages below. fspg needs none of them, and loads none. Each is given one fit
#' for each tau, that of [infer_terms()]: a fit's only lambda, a cross-validation's `"min"`, or a
#' path's `"pivotal"`. Rows are looked up where you call the other package, as by [update.fspg()].
#' An argument that one of them passes on is honoured, or else refused by name.
#' See also [tidy.fspg()], [augment.fspg()] and [autoplot.fspg()].
#'
#' @section modelsummary and parameters:
#' | Model | Estimates | Standard errors |
#' |---|---|---|
#' | An unpenalised fit | Its own | Those of [infer_terms()] |
#' | A penalised or private fit | Its own, shrunk | None |
#' | The result of [infer_terms()] | Debiased, if the fit was penalised | Its own |
#'
#' `lambda`, `tau`, `data` and the arguments of [infer_terms()] that choose standard errors, such as
#' `cluster`, are passed on. `vcov` may be a matrix or a function. With several taus,
#' `shape = term ~ model + quantile` gives each a column. modelsummary takes a name that is not near
#' any of these for an option of the table's layout.
#'
#' The same tables come from `parameters::model_parameters()`, which also takes `p_adjust`, `keep`,
#' `drop` and `exponentiate`. `standard_error()`, `p_value()` and `ci()` give their columns.
#'
#' @section lmtest:
#' `coeftest()` and `coefci()` give the tests and intervals of [infer_terms()], and take its
#' arguments. For a penalised fit the estimates are thus the debiased ones, as the heading says.
#'
#' @section car and multcomp:
#' `linearHypothesis()`, `Anova()`, `deltaMethod()` and `glht()` take an unpenalised fit, and pass
#' `tau`, `cluster` and the other arguments of [vcov.fspg()] on. Their tests are asymptotic, unless
#' you give degrees of freedom.
#'
#' @section mice:
#' Pool inferences, and not fits: `pool(with(imputed, infer_terms(fspg(y ~ x, lambda = 0))))`. Each
#' tau is pooled apart.
#'
#' @section marginaleffects:
#' Predictions, comparisons and slopes are those of the fitted quantiles, unsorted, with a `group`
#' for each tau if there are several. To choose another lambda or tau, `update()` the fit first.
#' * An unpenalised fit's standard errors come from [vcov.fspg()]. Tests use the normal
#'   distribution unless you give `df`. A fit with a penalty or with [client_effects()] has none.
#' * A remote fit needs `newdata`. An offset must be a column, and not a separate vector.
#' * The result of [infer_terms()] works in `hypotheses()`, for one term at a time, because it has
#'   no covariances between terms.
#' * Before R 4.4, marginaleffects 1.0.0 fails on any model for want of an operator that
#'   `library(rlang)` supplies.
#'
#' @section parsnip:
#' ```r
#' linear_reg(penalty = tune(), mixture = tune()) |>
#'   set_engine("fspg", penalty = "lasso", client = "state") |>
#'   set_mode("quantile regression", quantile_levels = c(0.1, 0.5, 0.9))
#' ```
#' The model's `penalty` is `lambda` in [fspg()], and `mixture` is `alpha`. `set_engine()` takes the
#' other arguments of [fspg()], so `penalty` there is the kind of penalty, which is MCP by default.
#' Without a `penalty`, a path is fitted and predicts at its `"pivotal"` lambda. Each candidate is a
#' fit of its own, so [cv_fspg()] chooses lambda alone faster.
#' * Frequency weights count as repeated rows, and importance weights as sampling weights.
#' * Factors reach the engine as they are. So in a workflow, give a factor's interactions to the
#'   model: `add_model(workflow(y ~ x + g), model, formula = y ~ x * g)`.
#' * The kind of penalty cannot be tuned, because it shares its name with the model's `penalty`.
#'   Tune one model of each kind.
#' * For intervals, pass the rows again: `tidy(fit, conf.int = TRUE, data = rows)`.
#'
#' @examplesIf requireNamespace("lmtest", quietly = TRUE)
#' fit <- fspg(Ozone ~ Wind + Temp, airquality, lambda = 0)
#' lmtest::coeftest(fit)
#' @name fspg_ecosystem
#' @aliases %*%,ANY,fspg_variances-method
NULL
