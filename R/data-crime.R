#' Communities and crime
#'
#' The rate of violent crime in 1,994 communities of the United States in 1995, with 99 social and
#' economic measures of each, mostly from the 1990 census.
#'
#' This is the normalised edition of the data: its compiler rescaled each measure to lie between 0
#' and 1, and set extreme values to those limits. The paper behind this package cites the
#' unnormalised edition, so figures from the two differ in units. Measures with a missing value
#' are left out.
#'
#' A model of these data describes associations between communities. It shows no causes, and says
#' nothing about any person. Several measures concern race and income, and recorded crime reflects
#' policing and reporting as well as offending.
#'
#' @format A data frame with 1,994 rows and 102 columns:
#' * `state`: a factor, the postal code of one of 45 states, or DC.
#' * `community`: the community's name, which is not unique.
#' * Columns 3 to 101, `population` to `LemasPctOfficDrugUn`: the predictors. They cover age, race,
#'   income, education, work, family, immigration, housing, land use and policing.
#' * `ViolentCrimesPerPop`: violent crimes per 100,000 people, rescaled.
#' @source Redmond, M. Communities and Crime. UCI Machine Learning Repository,
#'   \doi{10.24432/C53W3X}, licensed under CC BY 4.0. It combines the 1990 US Census, the 1990 LEMAS
#'   survey and the FBI's 1995 Uniform Crime Report. The values are those in the R package 'COR',
#'   and the column names those in 'fairml'.
#' @examples
#' dim(crime)
#' head(sort(table(crime$state), decreasing = TRUE))
#' plot(ViolentCrimesPerPop ~ PctKids2Par, data = crime)
"crime"
