# A study's model as it travels: the formula's tree, a codebook of the columns that it uses, and the
# coding of each variable. Nothing in it is evaluated as R, and no site's rows have a say in it.

#' The fields of a request that describe the model
#' @param terms (terms) From `model_terms()`.
#' @param data (list) From `read_data()`. Its data frames may have no rows.
#' @param roles (list) Code for `subset` and `weights`.
#' @param contrasts (any), caller (environment)
#' @noRd
describe_study_model <- function(terms, data, roles, contrasts, caller) {
  columns <- as_utf8(data_columns(data))
  uses <- column_uses(c(term_variables(terms), Filter(is.language, roles)))
  used <- columns %in% c(uses$bare, names(uses$callers))
  has_rows <- any(vapply(data, function(own) !all(vapply(own, is_blank, NA)), NA))
  pooled <- pool_data(if (has_rows) data else list(made_up_rows(data[[1L]], used)), uses,
                      describe = columns)
  if (has_rows) terms <- with_fixed_bases(terms, pooled$data)
  tree <- model_tree(terms, columns, roles$subset, roles$weights, caller)
  model <- read_model_tree(tree, columns)
  for (name in model$columns) check_codebook_column(pooled$schema[[name]], name)
  frame <- suppressWarnings(model_frame(model$terms, pooled$data))
  empty <- if (!has_rows) as_frame(lapply(pooled$data, take_rows, integer()), 0L)
  variables <- local_contrasts(declared_variables(frame, empty), NULL, contrasts, caller)
  x <- build_design(frame, variables, integer(), dense = TRUE)
  if (ncol(x) > exchange_limits$columns) {
    fspg_abort(
      "The model has ", counted(ncol(x), "column"), ", and a study can have ",
      exchange_limits$columns, ". Leave out some terms.", class = "fspg_limit"
    )
  }
  schema <- c(pooled$schema[model$columns], describe_durations(attr(frame, "durations")))
  list(
    model = tree, codebook = lapply(schema, codebook_entry),
    variables = lapply(variables, variable_entry),
    columns = I(as_utf8(column_labels(colnames(x), ncol(x))))
  )
}

#' Terms whose splines, polynomials and scalings are fixed by the analyst's own rows
#' @param terms (terms), rows (data.frame)
#' @noRd
with_fixed_bases <- function(terms, rows) {
  if (!any(c("ns", "bs", "poly", "scale") %in% all.names(attr(terms, "variables")))) return(terms)
  fixed <- attr(attr(model_frame(terms, rows), "terms"), "predvars")
  `attr<-`(terms, "variables", fixed)
}

#' Refuse a column whose type a request cannot state
#' @param column (list) From `column_description()`.
#' @param name (string)
#' @noRd
check_codebook_column <- function(column, name) {
  if (column$kind %in% names(empty_columns)) return(invisible())
  fspg_abort(
    "Column ", quoted(name), " of `data` must be numbers, a factor with levels, text, a logical ",
    "or a time, so that the sites know what to supply."
  )
}

# A column of each kind that a codebook can hold.
empty_columns <- list(
  numeric = numeric(), logical = logical(), text = character(), factor = factor(),
  ordered = ordered(character()), date = .Date(numeric()), "date-time" = .POSIXct(numeric()),
  duration = .difftime(numeric(), "secs"), quantity = numeric()
)

#' Rows for a codebook that has none, since the pipeline takes an empty column to have no type
#' @param codebook (data.frame)
#' @param used (logical) The columns to fill.
#' @noRd
made_up_rows <- function(codebook, used) {
  columns <- lapply(.subset(codebook, used), column_value)
  count <- max(2L, vapply(columns, nlevels, 0L))
  as_frame(rows = count, lapply(columns, function(column) {
    values <- seq_len(count * NCOL(column))
    if (is.factor(column)) values <- match(pmin(values, nlevels(column)), values)
    if (is.character(column)) values <- strrep("z", values)
    storage.mode(values) <- typeof(column)
    if (is.matrix(column)) return(matrix(values, count, dimnames = list(NULL, colnames(column))))
    `attributes<-`(values, attributes(unname(column)))
  }))
}

#' The variables of a model, with every level that the codebook declares
#' @param frame (data.frame) The model frame of the codebook's rows, or of made-up ones.
#' @param empty (data.frame or NULL) The codebook, if it has no rows.
#' @noRd
declared_variables <- function(frame, empty) {
  terms <- attr(frame, "terms")
  predictors <- setdiff(seq_along(frame), c(1L, attr(terms, "offset")))
  variables <- agree_variables(list(lapply(.subset(frame, predictors), describe_variable)))
  for (k in predictors[is_categorical(view_field(variables, "kind"))]) {
    name <- names(frame)[k]
    code <- term_variables(terms)[[k]]
    values <- frame[[k]]
    # Made-up rows have every level of a factor, but say nothing of any other column's values.
    if (!is.null(empty) && !all(vapply(empty[all.vars(code)], is.factor, NA))) {
      values <- try_code(code, empty, environment(terms))
    }
    levels <- setdiff(levels(values) %||% sort(unique(as.character(values))), NA)
    if (!length(levels)) {
      fspg_abort(
        "The codebook does not give the levels of ", quoted(name), ", and every site must use the ",
        "same. Make it a factor that has them, in `data` or with `factor(x, levels = )`."
      )
    }
    variables[[name]]$levels <- levels
    variables[[name]]$contrasts <- own_contrasts(values, variables[[name]], name)
  }
  variables
}

#' What a request says of a column. The values of text are left out, as they could name rows.
#' @param column (list) From `column_description()`.
#' @noRd
codebook_entry <- function(column) {
  filled(list(
    kind = column$kind, width = if (column$width > 1L) column$width,
    levels = I(if (column$kind != "text") setdiff(column$levels, NA) else character()),
    codes = I(column$codes), labels = I(column$labels), units = setdiff(column$units, ""),
    zone = if (column$kind == "date-time" && column$computed) sub("^$", "UTC", column$zone),
    computed = if (column$class == "(computed)") TRUE
  ))
}

#' What a request says of a variable
#' @param variable (list) From `agree_variables()`.
#' @noRd
variable_entry <- function(variable) {
  if (length(variable$levels)) variable$levels <- I(variable$levels)
  if (!is.null(dim(variable$contrasts))) {
    columns <- t(as.matrix(variable$contrasts))
    rownames(columns) <- make.unique(as.character(rownames(columns) %||% seq_len(nrow(columns))))
    variable$contrast_names <- I(rownames(columns))
    variable$contrasts <- named_rows_field(columns)
  }
  variable
}

#' The model of a request, which is not trusted
#' @param content (list) From `read_document()`.
#' @return The result of `read_model_tree()`, with the `schema` of its columns, its `variables`, and
#'   the `names` and `column_terms` of the design's columns.
#' @noRd
read_study_model <- function(content) {
  schema <- lapply(field_items(content, "codebook", c(1, tree_limits[["variables"]])), read_entry)
  model <- read_model_tree(content[["model"]], as.character(names(schema)), exchange_limits$columns)
  names <- frame_names(model$terms)[-c(1L, attr(model$terms, "offset"))]
  entries <- field_items(content, "variables", length(names))
  variables <- lapply(stats::setNames(nm = names), function(name) {
    read_variable(field_items(entries, name))
  })
  widths <- term_widths(model$terms, variables)
  columns <- field_text(content, "columns", c(0, exchange_limits$columns))
  if (length(columns) != sum(widths) || anyDuplicated(c("", "(Intercept)", columns))) {
    refuse_field("columns")
  }
  with_fields(
    model, schema = schema, variables = variables, names = columns,
    column_terms = rep(seq_along(widths), widths)
  )
}

#' The variable that `variable_entry()` wrote
#' @param entry (list)
#' @noRd
read_variable <- function(entry) {
  variable <- read_entry(entry)[c("kind", "width", if (!is.null(entry[["units"]])) "units")]
  if (is.null(entry[["levels"]])) return(variable)
  levels <- field_text(entry, "levels", c(1, exchange_limits$columns + 1))
  names <- field_text(entry, "contrast_names", c(0, length(levels)))
  with_fields(variable, levels = levels, contrasts = if (length(names)) {
    t(field_matrix(entry, "contrasts", names, length(levels)))
  } else {
    field_choice(entry, "contrasts", standard_contrasts)
  })
}

#' The description of a column that `codebook_entry()` wrote
#' @param entry (any)
#' @noRd
read_entry <- function(entry) {
  kind <- field_choice(entry, "kind", names(empty_columns))
  text <- function(name, most = Inf) field_text(entry, name, c(0, most))
  codes <- text("codes")
  units <- if (kind == "duration") field_choice(entry, "units", names(seconds_in))
  column <- column_description(
    kind, if (is.null(entry[["width"]])) 1L else field_count(entry, "width"),
    class = if (isTRUE(entry[["computed"]])) "(computed)" else "",
    units = c(units, text("units", 1L), "")[1L], zone = c(text("zone", 1L), "")[1L],
    levels = text("levels"), codes = codes, labels = field_text(entry, "labels", length(codes)),
    computed = !is.null(entry[["zone"]])
  )
  `attr<-`(column, "places", c(" in the codebook", " in `data`"))
}

#' The blueprint by which a study predicts
#' @param model (list) From `read_study_model()`.
#' @noRd
study_blueprint <- function(model) {
  terms <- with_tree_code(`environment<-`(model$terms, baseenv()), model)
  code <- lapply(term_variables(terms), fix_durations, schema_durations(model$schema))
  attr(terms, "predvars") <- as.call(c(quote(list), code))
  schema <- lapply(model$schema, `attr<-`, "places", NULL)
  inputs <- empty_columns[view_field(schema[model$columns], "kind")]
  formula_blueprint(terms, model$variables, `names<-`(inputs, model$columns), 0L, schema)
}

#' A site's rows, coded as a request says
#' @param model (list) From `read_study_model()`.
#' @param data (any) The site's data frame.
#' @return A list of `x`, `y` and `weights`, and the `frame` of their predictors.
#' @noRd
study_rows <- function(model, data) {
  data <- read_frame(data, NULL)
  names(data) <- as_utf8(names(data))
  for (name in setdiff(model$columns, names(data))) {
    check_file(data, "`data`", wanted = model$columns)
    fspg_abort(
      "The codebook has the column ", quoted(name), ", which `data` lacks.",
      did_you_mean(name, names(data))
    )
  }
  read <- read_model(
    model$terms, list(data), model$roles, environment(model$terms), stats::na.omit, model$schema
  )
  kept <- read$origin$rows
  for (name in model$columns) {
    if (!model$schema[[name]]$kind %in% c("factor", "ordered")) next
    check_known_levels(read$pooled$data[[name]], model$schema[[name]]$levels, name, kept)
  }
  for (name in names(model$variables)) {
    check_study_variable(read$frame[[name]], model$variables[[name]], name, kept)
  }
  x <- build_design(read$frame, model$variables, kept, dense = TRUE)
  check_finite_columns(x, model$names, read$origin)
  dimnames(x) <- list(NULL, model$names)
  frame <- .subset(read$frame, names(model$variables))
  if (length(kept) < nrow(data)) frame <- lapply(frame, take_rows, kept)
  rows <- list(x = x, y = read$site$y, weights = read$site$weights, frame = frame)
  if (any(rows$weights == 0)) keep_rows(rows, rows$weights > 0) else rows
}

#' Refuse a variable that is not of the kind that the request codes
#' @param values (any), variable (list), name (string), kept (integer)
#' @noRd
check_study_variable <- function(values, variable, name, kept) {
  categorical <- is_categorical(column_kind(values)) || (is.logical(values) && NCOL(values) == 1L)
  if (NCOL(values) != variable$width || (length(kept) && categorical == is.null(variable$levels))) {
    fspg_abort("The variable ", quoted(name), " is not of the type that the request gives it.")
  }
  if (categorical) check_known_levels(values, variable$levels, name, kept)
}

#' Refuse values that the codebook does not have
#' @param values (factor, character or logical), levels (character), name (string)
#' @param kept (integer) The rows that count.
#' @noRd
check_known_levels <- function(values, levels, name, kept) {
  found <- as.character(unique(values[kept]))
  unknown <- found[is.na(match_levels(found, levels)) & !is.na(found)]
  if (!length(unknown)) return(invisible())
  fspg_abort(
    "Column ", quoted(name), " has ", listed(quoted_visibly(unknown)), " in `data`, but the ",
    "codebook's levels are ", listed(quoted(levels), 12L), ". Recode them, or set them to NA.",
    code = "unknown_level", fields = list(variables = name)
  )
}

#' Some of a site's rows
#' @param rows (list), kept (logical or integer)
#' @noRd
keep_rows <- function(rows, kept) {
  list(
    x = rows$x[kept, , drop = FALSE], y = rows$y[kept], weights = rows$weights[kept],
    frame = lapply(rows$frame, take_rows, kept)
  )
}
