#' The files of a study by exchanges
#'
#' Requests and replies are JSON in UTF-8. Each has a `format`, a `version`, which is 1, and a
#' `checksum` of its values. The checksum finds accidents, and is no signature. Indentation, the
#' order of fields, line ends, a byte-order mark and UTF-16 do not matter. A file may have 32 MB,
#' and 60 levels of nesting.
#'
#' @section A request:
#' | Field | Is |
#' |:--|:--|
#' | `study`, `exchange` | The study's random name, and the number of this request |
#' | `sites`, `tau` | Who is asked, and at which quantile levels |
#' | `model` | The formula, `subset` and `weights`, as a tree of allowed operations |
#' | `codebook` | The kind of each column that it uses, with any levels, labels and unit |
#' | `variables`, `columns` | How each variable is coded, and the names of the design's columns |
#' | `bandwidth` | After the first: the least smoothing, as a share of the residuals' spread |
#' | `points` | After the first, for each tau: trial `coefficients`, and any sites' `intercepts` |
#' | `curvature_at` | Which of the points need a curvature |
#'
#' @section A reply:
#' Every number is a weighted mean over the site's rows, of columns less their `centre` and over
#' their `scale`. A symmetric matrix has a named row for each column, which ends at the diagonal.
#' Numbers are rounded to about a twentieth of their sampling error, or finer where columns are
#' nearly dependent. An entry that is withheld reads `"NA"`.
#'
#' | Field | Is |
#' |:--|:--|
#' | `study`, `exchange`, `site`, `request` | Who answers, and the checksum of what |
#' | `min_count`, `dropped`, `withheld` | The site's rule, and what it left out |
#' | `rows`, `weight`, `whole_weights` | The rows used, their total weight, and if each is whole |
#' | `step` | The usual gap between the values of a response that has few |
#' | `response`, `centre`, `scale` | Rounded middles and spreads, by which changed data also show |
#' | `decimals` | The decimal places of `products` |
#' | `products`, `squared_products` | In the first: plain products, and with squared weights |
#' | `quantiles` | For each tau, the fields below |
#' | `bandwidth` | The least that any row got, in the response's units |
#' | `coefficients` | In the first: the site's own fit, which is its one trial point |
#' | `tied` | In the first: present if 15% of rows share the response at the quantile |
#' | `loss` | After the first: the smoothed loss at each point, less that at the first |
#' | `gradient` | For each column, its value at each point |
#' | `curvatures` | Products weighted by a kernel of the residuals, and its effective `near_rows` |
#'
#' @section Files that are not sent:
#' The analyst's `fspg-study.state` has the settings, and a copy of each request and reply. A site's
#' `.record` is described in [answer_request()].
#' @name fspg_exchange_files
NULL
