# From a formula to its terms. R's table of variables by terms takes time and memory quadratic in
# the columns, so the terms here carry only its nonzero cells, and R reads only those that need it.

formula_operators <- c("+", "-", "*", ":", "/", "^", "(", "%in%")

#' The terms of a formula, without the variables that it only subtracts
#' @param formula (formula) Two-sided.
#' @param columns (character) The columns that `.` stands for.
#' @param roles (character) Columns with another job, such as naming the client, which `.` omits.
#' @param offset (language or NULL) A further offset, in terms of the columns.
#' @param rows (integer) The number of rows, if it is known.
#' @return A `terms` object with "cells" (see `term_cells()`) in place of "factors".
#' @noRd
model_terms <- function(formula, columns, roles = character(), offset = NULL, rows = 0L) {
  if (length(formula) != 3L) fspg_abort("`formula` has no response. Write it as `y ~ x`.")
  if (is.call(formula[[3L]]) && identical(formula[[3L]][[1L]], quote(`|`))) {
    fspg_abort("`formula` cannot group by `|`. Name the clients' column with `client = `.")
  }
  formula <- `attributes<-`(formula, list(class = "formula", .Environment = environment(formula)))
  parts <- formula_parts(formula[[3L]])
  if ("." %in% all.names(formula[[3L]])) {
    check_column_names(columns)
    parts <- expand_dot(parts, columns[!columns %in% c(roles, all.vars(formula[[2L]]))])
  }
  # A name that is added, and occurs nowhere else, is one variable and one term. The first of each
  # run of such names stands for the run while R reads the formula.
  names <- symbol_names(parts$code)
  named <- !is.na(names)
  elsewhere <- c(names[duplicated(names)], expression_names(c(formula[[2L]], parts$code[!named])))
  simple <- named & parts$added & !names %in% elsewhere
  follows <- simple & c(FALSE, simple[-length(simple)])
  short <- formula
  short[[3L]] <- join_parts(lapply(parts, `[`, !follows))
  check_term_count(lapply(parts, `[`, !follows), rows)
  terms <- prune_terms(rethrow(stats::terms(short), "`formula` is not valid: "), offset)
  if (!any(follows)) return(terms)
  runs <- lapply(split(which(simple), cumsum(!follows)[simple]), function(run) parts$code[run])
  formula[[3L]] <- join_parts(parts)
  `attributes<-`(formula, expand_runs(attributes(terms), runs))
}

#' Refuse names that `.` cannot stand for
#' @param columns (character) The names of the data's columns.
#' @noRd
check_column_names <- function(columns) {
  if (!length(columns)) fspg_abort("`formula` has a `.`, which needs the columns of `data`.")
  blank <- match(TRUE, is.na(columns) | !nzchar(columns))
  if (!is.na(blank)) fspg_abort("Column ", blank, " of `data` has no name. Name it, or remove it.")
  invalid <- match(FALSE, validEnc(columns))
  if (!is.na(invalid)) {
    fspg_abort(
      "The name of column ", quoted(as_utf8(columns[invalid])), " is not valid UTF-8. Give its ",
      "encoding when you read the file, as in `read.csv(file, fileEncoding = \"latin1\")`."
    )
  }
  check_unique_columns(columns, columns)
}

#' The parts of a formula's right side between its `+` and `-` signs
#' @param code (any) The right side.
#' @return A list of each part's `code`, and whether it is `added`.
#' @noRd
formula_parts <- function(code) {
  parts <- list()
  added <- logical()
  while (is.call(code) && length(code) == 3L && is.name(code[[1L]])) {
    sign <- as.character(code[[1L]])
    if (sign != "+" && sign != "-") break
    parts[length(parts) + 1L] <- list(code[[3L]])
    added[length(parts)] <- sign == "+"
    code <- code[[2L]]
  }
  list(code = rev(c(parts, list(code))), added = rev(c(added, TRUE)))
}

#' The right side that parts make
#' @param parts (list) From `formula_parts()`.
#' @noRd
join_parts <- function(parts) {
  code <- parts$code
  signs <- ifelse(parts$added, "+", "-")
  leads <- isTRUE(parts$added[1L])
  joined <- if (leads) code[[1L]] else 1
  for (k in seq_along(code)[seq_along(code) > leads]) joined <- call(signs[k], joined, code[[k]])
  joined
}

#' Parts with columns in place of `.`
#' @param parts (list) From `formula_parts()`.
#' @param columns (character) What `.` stands for.
#' @noRd
expand_dot <- function(parts, columns) {
  columns <- lapply(columns, as.name)
  in_place <- function(code) {
    if (identical(code, quote(.))) {
      return(call("(", join_parts(list(code = columns, added = rep(TRUE, length(columns))))))
    }
    operator <- is.call(code) && function_name(code) %in% formula_operators
    if (operator) as.call(c(code[[1L]], lapply(as.list(code)[-1L], in_place))) else code
  }
  code <- lapply(parts$code, function(part) {
    if (identical(part, quote(.))) columns else list(in_place(part))
  })
  list(code = c(list(), unlist(code, FALSE)), added = rep(parts$added, lengths(code)))
}

#' The nonzero cells of the table of variables by terms, in the order of the terms
#' @param terms (terms) From `model_terms()` or `stats::terms()`.
#' @return A list of each cell's `variable`, `term` and `coding` (1 for contrasts, 2 for a dummy for
#'   each level), and the variables' `labels`.
#' @noRd
term_cells <- function(terms) {
  factors <- attr(terms, "factors")
  cells <- which(factors > 0L) - 1L
  attr(terms, "cells") %||% list(
    variable = cells %% NROW(factors) + 1L, term = cells %/% NROW(factors) + 1L,
    coding = as.integer(factors[cells + 1L]), labels = rownames(factors)
  )
}

#' Terms with a further offset, and only the variables that some term uses
#' @param terms (terms) From `stats::terms()`, with a response.
#' @param offset (language or NULL) The offset.
#' @noRd
prune_terms <- function(terms, offset) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  is_offset <- c(seq_along(variables) %in% attr(terms, "offset"), if (!is.null(offset)) TRUE)
  if (!is.null(offset)) variables <- c(variables, call("offset", offset))
  cells <- term_cells(terms)
  itself <- cells$term[cells$variable == 1L & attr(terms, "order")[cells$term] == 1L]
  if (length(itself)) {
    fspg_warn("The response is also on the right of `formula`, and was dropped there.")
    for (name in c("term.labels", "order")) attr(terms, name) <- attr(terms, name)[-itself]
    cells[1:3] <- lapply(cells[1:3], `[`, cells$term != itself)
    cells$term <- cells$term - (cells$term > itself)
  }
  kept <- is_offset | seq_along(variables) %in% c(1L, cells$variable)
  cells$variable <- cumsum(kept)[cells$variable]
  cells$labels <- c(cells$labels, rep("(offset)", length(kept)))[which(kept)]
  attr(terms, "variables") <- as.call(c(quote(list), variables[kept]))
  attr(terms, "offset") <- if (any(is_offset)) which(is_offset[kept])
  attr(terms, "factors") <- NULL
  `attr<-`(terms, "cells", cells)
}

#' The attributes of terms, with a whole run in place of each name that stood for one
#' @param short (list) The attributes of the terms that R read.
#' @param runs (list) The names in each run, as code.
#' @noRd
expand_runs <- function(short, runs) {
  variables <- as.list(short$variables)[-1L]
  cells <- short$cells
  run <- match(symbol_names(variables), symbol_names(lapply(runs, `[[`, 1L)))
  members <- unlist(runs[run[!is.na(run)]], use.names = FALSE)
  copies <- replace(lengths(runs, FALSE)[run], is.na(run), 1L)
  in_run <- rep(!is.na(run), copies)
  labels <- replace(rep(cells$labels, copies), in_run, as_code(symbol_names(members)))
  variables <- replace(rep(variables, copies), in_run, members)
  term_copies <- replace(short$order, cells$term, copies[cells$variable])
  first <- function(copies) cumsum(copies) - copies + 1L
  each <- copies[cells$variable]
  cells <- list(
    variable = sequence(each, first(copies)[cells$variable]),
    term = sequence(each, first(term_copies)[cells$term]), coding = rep(cells$coding, each),
    labels = labels
  )
  simple <- in_run[cells$variable]
  term_labels <- rep(short$term.labels, term_copies)
  short$term.labels <- replace(term_labels, cells$term[simple], labels[cells$variable[simple]])
  short$variables <- as.call(c(quote(list), variables))
  short$order <- rep(short$order, term_copies)
  short$offset <- if (length(short$offset)) first(copies)[short$offset]
  short$cells <- cells
  short
}

#' The code of the variables of terms, with the response first
#' @param terms (terms) The terms.
#' @param which (string) "variables" as they are written, or "predvars" as they are evaluated.
#' @noRd
term_variables <- function(terms, which = "variables") {
  as.list(attr(terms, which) %||% attr(terms, "variables"))[-1L]
}

#' The names of the variables of terms in a model frame
#' @param terms (terms) The terms.
#' @noRd
frame_names <- function(terms) attr(terms, "frame.names") %||% variable_names(term_variables(terms))
