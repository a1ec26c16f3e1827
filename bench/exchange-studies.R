# Real data that are split by real, unlike sites. Each study is a list of a `formula`, a `wide` one
# for the penalised fits, and `data` with a column `site`.

#' A study of a package's data set
#' @param package,name (string) Where it is.
#' @param site (function) Gives each row's site, or NA to leave it out.
#' @param formula,wide (formula)
#' @param object (string) What loading it makes.
#' @noRd
public_study <- function(package, name, site, formula, wide = formula, object = name) {
  objects <- new.env()
  utils::data(list = name, package = package, envir = objects)
  data <- as.data.frame(objects[[object]])
  used <- names(data) %in% c(all.vars(formula), all.vars(wide))
  data <- cbind(data[used], site = as.character(site(data)))
  list(formula = formula, wide = wide, data = droplevels(stats::na.omit(data)))
}

#' The studies on which the method's constants were chosen
#' @noRd
tuning_studies <- function() {
  measures <- setdiff(names(fspg::crime), c("state", "community", "ViolentCrimesPerPop"))
  list(
    "wages by region" = public_study(
      "AER", "CPS1988", function(data) data$region,
      log(wage) ~ experience + I(experience^2) + education + ethnicity + smsa + parttime
    ),
    "diamonds by colour" = public_study(
      "ggplot2", "diamonds", function(data) data$color,
      log(price) ~ log(carat) + cut + clarity + depth,
      log(price) ~ log(carat) + I(log(carat)^2) + cut + depth + table
    ),
    "schools by type" = public_study(
      "survey", "api", function(data) data$stype, object = "apipop",
      api00 ~ meals + ell + mobility + avg.ed + full + log(enroll),
      api00 ~ (meals + ell + mobility + avg.ed + full + log(enroll))^2
    ),
    "crime by region" = public_study(
      "fspg", "crime", function(data) state_region(data$state),
      ViolentCrimesPerPop ~ PctPopUnderPov + TotalPctDiv + PopDens + agePct65up + PctBSorMore,
      stats::reformulate(measures, "ViolentCrimesPerPop")
    )
  )
}

#' The census region of each state
#' @param state (factor) Postal codes.
#' @noRd
state_region <- function(state) datasets::state.region[match(state, datasets::state.abb)]

#' The studies that were kept out of any tuning
#' @noRd
held_out_studies <- function() {
  cities <- c("Austin", "Dallas", "El Paso", "Houston", "Lubbock", "San Antonio")
  list(
    "light chains by year" = public_study(
      "survival", "flchain", function(data) pmin(data$sample.yr, 1999),
      log(kappa) ~ age + sex + log(creatinine) + log(lambda),
      log(kappa) ~ (age + sex + log(creatinine) + log(lambda))^2
    ),
    "pupils by district" = public_study(
      "AER", "STAR", function(data) data$schoolk,
      I(readk + mathk) ~ stark + gender + lunchk + experiencek,
      I(readk + mathk) ~ (stark + gender) * experiencek + lunchk + I(experiencek^2)
    ),
    "earnings by region" = public_study(
      "AER", "CPSSW8", function(data) data$region, earnings ~ gender + age + I(age^2) + education,
      earnings ~ gender * (age + I(age^2)) * education
    ),
    "house sales by city" = public_study(
      "ggplot2", "txhousing", function(data) factor(data$city, cities),
      log(median) ~ date + log(sales) + inventory + cos(month * pi / 6),
      log(median) ~ (date + log(sales) + inventory + cos(month * pi / 6))^2
    )
  )
}
