#' How clients' columns are reconciled
#'
#' Sites never store things alike. Each client describes the columns that a model uses, and one
#' function reconciles the descriptions before any term is computed. The rules are the same for a
#' list of data frames, a cluster, served clients and `newdata`, which conforms to the fit. A
#' difference is resolved, or is an error or a warning that names the column and both clients.
#'
#' @section What is resolved:
#' | Difference | Result |
#' |---|---|
#' | Order of columns, or of a matrix column's own | Matched by name |
#' | Durations in different units | The finest unit that a client has, with a note |
#' | A computed duration, such as `leave - admit` | One unit, with a note, also in `predict()` |
#' | Quantities of the units package | The first client's unit, with a note |
#' | Time zones, where a term computes with a time | The first client's zone, with a note |
#' | SPSS missing codes, in any column | `NA`, each by its own client's codes |
#' | Value labels on different codes | Matched by label, on the first client's codes, with a note |
#' | Integers here and doubles there | Doubles, so 100000 and 1e+05 are one level |
#' | Latin-1, UTF-8, composed and decomposed accents | Composed UTF-8, so one level |
#' | Text here and a factor there; levels that some lack | The union of the levels |
#' | A one-column matrix | A column |
#' | A column with no value at a client | Missing, in the others' type |
#' | `integer64` | Its value |
#' | `Period`, `Duration`, `Interval`, `ITime` | A duration in seconds |
#' | Another class with a method for `as.double()` | What that method gives |
#'
#' Levels keep the order that the clients' own orders imply, or the majority's if those conflict.
#'
#' @section What is refused:
#' * Different types, such as numbers here and text there, or dates here and date-times there.
#' * Units that measure different things, and ordered factors whose orders conflict.
#' * One code with different labels, or labels on different codes where some values have no label.
#' * Numbers that were read as text, such as `"?"` among them or `"1,5"`, and more than 10 dates or
#'   times left as text. Write `factor(column)` if they are categories.
#' * A class that may store something other than its value. Convert it, in the formula if you like.
#' * Dates before the year 100, which is where `as.Date()` puts `"31/01/2024"`, and an
#'   `as.Date()` in the formula that turns more than two dates into `NA`.
#' * A data frame that is one column of fields, as when a file has semicolons, or whose header is
#'   among its rows, as when a file starts with a title or a blank line.
#' * Terms that need another package's model, such as `(1 | site)`, `s(x)`, `strata()` and `Surv()`,
#'   and a `lag()` that shifts nothing. The error says what to write instead.
#'
#' @section What gets a warning:
#' Each has a class, for `suppressWarnings(classes = )`. Text differs in form if it differs in case,
#' spaces or punctuation, as "Yes" and "yes" do. Such levels are fitted apart.
#'
#' | Class | Cause |
#' |---|---|
#' | `fspg_similar_levels` | Levels, or a level and the formula's text, differ only in form |
#' | `fspg_unshared_levels` | A client has no level of a factor that another client has |
#' | `fspg_inexact_client` | Clients' numbers have more digits than a double holds |
#' | `fspg_missing_level` | A level is empty, or is a mark such as `"N/A"` or `"?"` |
#' | `fspg_text_dates` | Up to 10 dates or times were left as text, and became levels |
#' | `fspg_guessed_encoding` | Text is not valid UTF-8, and was read as Windows-1252 |
#' | `fspg_unchecked_column` | A client has no labels to match, or too old an fspg to state a unit |
#' | `fspg_total_row` | A data frame ends with a row called "Total" |
#' | `fspg_row_dependent` | A prediction depends on the other rows of `newdata` |
#'
#' @section What a fit remembers:
#' Its terms, constants, bases, levels, contrasts, `na.action` and clients are frozen when it is
#' made. So are single values in `weights`, `offset`, `client` and `subset`, such as the `k` of
#' `subset = group == k`. Predictions, intervals and plots do not depend on what later happens to
#' options or variables. Rows that are found again must be the fit's, with the same clients.
#'
#' @section Terms that look at other rows:
#' A fit keeps the summaries that its terms use, such as the mean in `I(x - mean(x))`, so a row is
#' predicted alike alone and in company. A term for which that is not enough, such as `rank(x)`,
#' gets a note when it is fitted and a warning when it is predicted. Remote clients refuse both
#' kinds: see [fspg_clients].
#'
#' @section Limits:
#' Only what a column declares can be reconciled. Plain numbers in pounds here and kilograms there,
#' an undeclared missing code, and a date that was read with day and month swapped all look sound.
#' A factor is taken to be nested in the clients, with no warning, if there are more than three and
#' no two share a level. So is one that has a single level at several of them.
#'
#' A formula may expand to 500,000 terms, and to the `fspg.max_cells` of [fspg_control()]. A large
#' design that is nine tenths zeros, as that of a factor with hundreds of levels is, stays sparse if
#' the Matrix package is installed.
#'
#' A served client names a level or a value label only if `min_level_rows` of its rows have it, so
#' the labels of rarer codes are not compared between clients.
#'
#' @examples
#' north <- data.frame(stay = as.difftime(c(6, 30, 54, 80), units = "hours"), cost = c(1, 3, 5, 8))
#' south <- data.frame(stay = as.difftime(c(1, 2, 4), units = "days"), cost = c(2, 5, 10))
#' fit <- fspg(cost ~ as.numeric(stay), list(north = north, south = south), lambda = 0)
#' predict(fit, data.frame(stay = as.difftime(1, units = "weeks")))
#' @name fspg_columns
NULL
