# The two messages of an exchange. `?fspg_exchange_files` describes their fields.

#' The text of a request
#' @param plan (list) The fields that all of a study's requests share.
#' @param exchange (count)
#' @param bandwidth (number or NULL) As a share of the spread of a site's residuals.
#' @param points (list or NULL) For each tau, as `read_request()` gives them.
#' @noRd
write_request <- function(plan, exchange, bandwidth = NULL, points = NULL) {
  points <- lapply(points, function(own) {
    filled(list(
      coefficients = named_rows_field(own$coefficients), curvature_at = I(which(own$curvature)),
      intercepts = if (length(own$intercepts)) named_rows_field(own$intercepts)
    ))
  })
  write_document("request", c(
    plan["study"], list(exchange = exchange), plan[names(plan) != "study"],
    list(bandwidth = bandwidth, points = points)
  ))
}

#' A request, from a text that is not trusted
#' @param text (string)
#' @return A list of its `study`, `exchange`, `sites`, `tau`, `model`, `checksum` and `text`, and
#'   the `plan` that it shares with the study's other requests. After the first it has a `bandwidth`
#'   and, for each tau, `points`: a column of `coefficients` for each, whether it needs a
#'   `curvature`, and perhaps the sites' own `intercepts`.
#' @noRd
read_request <- function(text) {
  content <- read_document(text, "request")
  request <- list(
    study = field_text(content, "study"),
    exchange = field_count(content, "exchange", c(1, exchange_limits$exchanges)),
    sites = field_text(content, "sites", c(1, exchange_limits$sites)),
    tau = field_numbers(content, "tau", c(1, exchange_limits$tau), c(1e-6, 1 - 1e-6)),
    model = read_study_model(content), checksum = content$checksum, text = text,
    plan = filled(content[c("study", "sites", "tau", "model", "codebook", "variables", "columns")])
  )
  # It becomes part of a file's name.
  if (!grepl("^[0-9a-f]{8}\\z", request$study, perl = TRUE)) refuse_field("study")
  if (request$exchange == 1L) return(request)
  request$bandwidth <- field_numbers(content, "bandwidth", 1L, exchange_limits$bandwidth)
  request$points <- lapply(field_items(content, "points", length(request$tau)), function(own) {
    coefficients <- field_items(own, "coefficients")
    count <- length(field_items(coefficients, "(Intercept)", c(1, exchange_limits$points)))
    anchors <- field_numbers(own, "curvature_at", c(1, exchange_limits$curvatures), c(1, count))
    sites <- names(own[["intercepts"]])
    list(
      coefficients = field_matrix(own, "coefficients", coefficient_names(request), count),
      curvature = seq_len(count) %in% anchors,
      intercepts = if (length(sites)) field_matrix(own, "intercepts", sites, count)
    )
  })
  request
}

#' The names of the constant and the columns of a request's design
#' @param request (list)
#' @noRd
coefficient_names <- function(request) c("(Intercept)", request$model$names)

#' The trial points of one tau, for one site
#' @param points (list) From `read_request()`.
#' @param site (string)
#' @noRd
site_points <- function(points, site) {
  if (is.null(points$intercepts)) return(points)
  if (!site %in% rownames(points$intercepts)) {
    fspg_abort("The study has gone on without site ", quoted(site), ", which need not answer.")
  }
  points$coefficients[1L, ] <- points$intercepts[site, ]
  points
}

#' The text of a reply
#' @param request (list), site (string)
#' @param sums (list) From `site_sums()`.
#' @param screening (list) `min_count`, and the `dropped` cells and `withheld` tables in words.
#' @noRd
write_reply <- function(request, site, sums, screening) {
  triangle <- function(values) if (length(values)) named_rows_field(values, triangle = TRUE)
  quantiles <- lapply(sums$quantiles, function(own) {
    filled(list(
      tau = own$tau, bandwidth = own$bandwidth, tied = own$tied,
      coefficients = as.list(own$coefficients), loss = if (length(own$loss)) I(own$loss),
      gradient = named_rows_field(own$gradient),
      curvatures = lapply(own$curvatures, function(one) {
        list(near_rows = one$near_rows, products = triangle(one$products))
      })
    ))
  })
  write_document("reply", list(
    study = request$study, exchange = request$exchange, site = site, request = request$checksum,
    min_count = screening$min_count, dropped = I(screening$dropped),
    withheld = I(screening$withheld), rows = sums$rows, weight = sums$weight,
    whole_weights = sums$whole_weights, decimals = sums$decimals, response = as.list(sums$response),
    step = sums$step, centre = as.list(sums$centre), scale = as.list(sums$scale),
    products = triangle(sums$products), squared_products = triangle(sums$squared_products),
    quantiles = quantiles
  ))
}

#' The numbers of a reply
#' @param content (list) From `read_document()`, and not trusted.
#' @param request (list) The request that it answers.
#' @return As from `site_sums()`, with its `site`, `exchange`, `dropped`, `checksum` and `text`.
#' @noRd
read_reply <- function(content, request) {
  names <- coefficient_names(request)
  by_column <- function(name) `names<-`(field_matrix(content, name, names[-1L])[, 1L], names[-1L])
  first <- request$exchange == 1L
  reply <- list(
    site = content$site, exchange = request$exchange, checksum = content$checksum,
    text = content$text, dropped = field_text(content, "dropped", c(0, Inf)),
    rows = field_count(content, "rows"), weight = field_numbers(content, "weight"),
    whole_weights = !isFALSE(content[["whole_weights"]]),
    step = field_numbers(content, "step", 0:1),
    decimals = field_count(content, "decimals", c(1, 15)),
    response = field_matrix(content, "response", c("centre", "scale"))[, 1L],
    centre = by_column("centre"), scale = by_column("scale"),
    products = if (first) field_triangle(content, "products", names),
    squared_products = if (!is.null(content[["squared_products"]])) {
      field_triangle(content, "squared_products", names)
    }
  )
  if (any(c(reply$weight, reply$scale, reply$response[[2L]]) <= 0)) refuse_field("scale")
  parts <- field_items(content, "quantiles", length(request$tau))
  reply$quantiles <- lapply(seq_along(parts), function(k) {
    own <- parts[[k]]
    wanted <- if (first) TRUE else request$points[[k]]$curvature
    list(
      coefficients = if (first) field_matrix(own, "coefficients", names)[, 1L],
      loss = if (!first) field_numbers(own, "loss", length(wanted)),
      gradient = field_matrix(own, "gradient", names, length(wanted)), tied = isTRUE(own[["tied"]]),
      curvatures = lapply(field_items(own, "curvatures", sum(wanted)), function(one) {
        list(
          near_rows = field_count(one, "near_rows"),
          products = field_triangle(one, "products", names)
        )
      })
    )
  })
  reply
}
