#' Choosing a model from the columns that holders offer
#'
#' A holder who gives [serve_client()] a one-sided formula offers those columns, and so do the
#' workers of [cluster_clients()]. The analyst then writes models as for a data frame, and each
#' result is that of the pooled rows.
#'
#' ```r
#' serve_client(~ days + age + ward, stays, url, tls)     # at each holder
#'
#' clients <- connect_clients(urls, tls)                  # at the analyst
#' clients                                                # columns, levels and rules
#' fit <- fspg(log(days) ~ age * ward, clients, subset = age > 60)
#' update(fit, . ~ . - age:ward)
#' ```
#'
#' The same goes for [cv_fspg()], [conformal_fspg()] and [private_fspg()]. `subset`, `weights` and
#' `offset` are written in terms of the columns, and `.` stands for those that every holder offers.
#' A holder with a two-sided formula can take part in that one model.
#'
#' @section What a model may use:
#' A model travels as a tree of these operations, on columns and constants. A holder checks the tree
#' and calls R's own functions. It never parses or evaluates the analyst's text.
#'
#' | Kind | Operations |
#' |---|---|
#' | Arithmetic | `+`, `-`, `*`, `/`, `^`, `%%`, `%/%`, `I`, `offset`, `pmin`, `pmax`, `difftime` |
#' | Comparisons | `==`, `!=`, `<`, `>`, `<=`, `>=`, `%in%`, `is.na`, `is.finite` |
#' | Logic | `&`, the vertical bar, `!`, `xor`, `ifelse` |
#' | Transformations | `log`, `log2`, `log10`, `log1p`, `exp`, `expm1`, `sqrt`, `abs`, `sign` |
#' | | `sin`, `cos`, `tan`, `asin`, `acos`, `atan`, `sinh`, `cosh`, `tanh`, `asinh` |
#' | | `qlogis`, `plogis`, `qnorm`, `pnorm` |
#' | Rounding | `round`, `signif`, `floor`, `ceiling`, `trunc` |
#' | Types | `as.numeric`, `as.double`, `as.integer`, `as.logical` |
#' | Factors | `factor`, `as.factor`, `ordered`, `relevel`, `cut` |
#' | Bases | `poly`, `scale`, `ns`, `bs` |
#'
#' Any part of the code that uses no column, such as `knots` or `as.Date("2020-01-01")`, is
#' evaluated in your session and sent as its value.
#'
#' `poly(age, 2)` and `scale(age)` are agreed from pooled sums, at a round for each degree and one
#' more. As in [lm()], they come from all rows, before any subset is taken. What needs quantiles or
#' extremes is refused, with the argument to give: `knots` and `Boundary.knots` for a spline, and
#' the `breaks` themselves for `cut()`. Write a summary such as `mean(age)` as a number.
#'
#' @section Limits:
#' A model past one of these is refused before any row is read. Its design must also be within the
#' holder's `max_columns`.
#'
#' | Limit | Most |
#' |---|---|
#' | Calls inside one another | 20 |
#' | Operations | 1,000 |
#' | Variables, and terms | 5,000 each |
#' | Variables in an interaction | 10 |
#' | Degree of a polynomial or spline | 20 |
#' | Values in one constant, and in all | 1,000 and 10,000 |
#' | Bytes in a string | 2,000 |
#' | The tree as it is sent | 250,000 items and 4 MB |
#'
#' @section The holder's rules:
#' The rules of [serve_client()] apply afresh to each model. A refusal names the rule.
#'
#' * **Its own rows.** The complete rows in the subset must meet `min_rows`, and each of their
#'   levels `min_level_rows`. A holder with no such row sits the model out.
#' * **What it leaves out.** Two fits, with and without a subset, differ by the rows left out. So
#'   those must meet the same two rules, unless there are none. A computed weight of 0, or a term
#'   that turns a value into `NA`, also leaves a row out for `min_rows` and `subsets`. A value that
#'   is missing in the data does not.
#' * **Leverage.** `I(age > 60)` and `I(age > 61)` may each be true of many rows, and differ in one.
#'   So a model is refused if some combination of its columns has over `max_leverage` of its squares
#'   in fewer than `min_rows` rows. A predictor with one huge outlier is refused too. The search is
#'   not exhaustive: with fewer than `min_rows` rows to a column, it looks for sets of rows only in
#'   each term and pair of terms.
#' * **Subsets and responses.** `subsets = FALSE` forbids the first. `responses` names the columns
#'   that a response or an offset may use, since a fit reveals single values of their difference.
#' * **Weights.** If the holder gives `weights`, they apply to every model, and the analyst can give
#'   none.
#' * **Budgets.** `budget` and `max_plans` run across all models. A model costs one query, even if
#'   its rows get it refused, and so does each round for a basis.
#' * **The offer** names only the levels that meet `min_level_rows`, or are in `public_levels`, and
#'   at most 1,000 of a column's. A column that looks like an identifier is not offered.
#' * **The audit log** has each model in words. They are made from the operations that are computed,
#'   and not from the analyst's labels. [audit_summary()] lists them.
#'
#' **On an exact holder these rules guard against accidents, and not against an analyst who tries.**
#' Each model is judged alone, so two subsets that differ by one row give that row away. Even one
#' model's queries can: see `vignette("remote", package = "fspg")`. Offer exact sums only of columns
#' that you would trust the analyst with.
#'
#' @section Private holders:
#' A holder with a [privacy_budget()] is different. It admits a model from its declared bounds
#' alone, and no rule, level or basis of its depends on its rows. So the rules above that count rows
#' do not apply, and `poly()` and `scale()` need their constants written out, as a computed factor
#' needs its `levels`. Every offered column must have bounds, which printing the clients shows. Of
#' the rules, `subsets`, `responses` and `max_columns` apply. All models draw on the one budget, and
#' one that is refused costs nothing. A subset of few rows or none is not refused: it gives noise.
#'
#' @seealso [fspg_clients], [fspg_protocol]
#' @name fspg_offers
NULL
