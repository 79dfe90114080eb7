# Other packages' objects, taken apart by their documented structure.

#' @export
as_mortality.StMoMoData <- function(x, ...) {
  columns <- matrix_records(
    list(deaths = x$Dxt, exposure = x$Ext), x$ages, x$years
  )
  type <- check_choice(x$type, c("central", "initial"), "x$type")
  if (type == "initial") {
    inform_mortail("Converted initial exposures to central ones.")
    columns$exposure <- central_exposure(columns$exposure, columns$deaths)
  }
  columns <- with_open_label(columns, rownames(x$Dxt))
  as_mortality(new_frame(c(series_key(x$series, columns), columns)), ...)
}

#' @export
as_mortality.demogdata <- function(x, ...) {
  if (!identical(x$type, "mortality") || !is.list(x$rate) ||
        length(names(x$rate)) == 0) {
    stop_mortail(c(
      "{.arg x} must hold death rates.",
      i = "Its {.field type} has to be {.val mortality}, with named series."
    ))
  }
  series <- lapply(names(x$rate), demogdata_series, x)
  columns <- c(bind_frames(series))
  label <- rep(names(x$rate), each = length(series[[1]]$age))
  as_mortality(new_frame(c(series_key(label, columns), columns)), ...)
}

demogdata_series <- function(name, x) {
  matrices <- list(mx = x$rate[[name]])
  matrices$exposure <- unname(x$pop[[name]])
  columns <- matrix_records(matrices, x$age, x$year)
  # demography leaves 0 / 0 and d / 0 in its rates.
  columns$mx[!is.finite(columns$mx)] <- NA
  if (!is.null(columns[["exposure"]])) {
    columns$deaths <- recover_deaths(columns$mx, columns$exposure)
    columns$mx <- NULL
  }
  with_open_label(columns, rownames(matrices$mx))
}

# These objects mark an open group only in their row names.
with_open_label <- function(columns, labels) {
  open <- parse_ages(as.character(labels))$width %in% Inf
  if (any(open)) {
    columns$open <- rep_len(open, length(columns$age))
  }
  columns
}

# A series is usually a sex, but can be any name.
series_key <- function(label, columns) {
  if (!is.character(label) || length(label) == 0) {
    return(list())
  }
  name <- if (anyNA(parse_sexes(label))) "series" else "sex"
  rlang::set_names(list(rep_len(label, length(columns$age))), name)
}

#' @export
as_mortality.vital <- function(x, ...) {
  columns <- unclass(x)
  attributes(columns) <- list(names = names(x))
  roles <- vital_roles(x)
  names(columns)[match(roles, names(columns))] <- names(roles)
  rates <- which(names(columns) %in% c("Mortality", "Rate"))[1]
  if (all(c("deaths", "exposure") %in% names(roles)) && !is.na(rates)) {
    # Its population is often that of 1 January, which its rates do not use.
    names(columns)[rates] <- "mx"
    columns$mx[!is.finite(columns$mx)] <- NA
    implied <- ratio_or_na(columns$deaths, columns$mx)
    known <- which(implied > 0)
    columns$exposure[known] <- implied[known]
    inform_mortail("The exposures were computed as deaths divided by rates.")
  }
  as_mortality(new_frame(columns), ...)
}

# Current versions list the roles in one attribute; early ones had one each.
vital_roles <- function(x) {
  roles <- c(age = "age", sex = "sex", deaths = "deaths",
             exposure = "population")
  stated <- as.list(attr(x, "vital", exact = TRUE))
  found <- unlist(lapply(roles, function(role) {
    stated[[role]] %||% attr(x, paste0(role, "var"), exact = TRUE)
  }))
  exposure <- grep("^exposures?$", names(x), ignore.case = TRUE, value = TRUE)
  if (length(exposure) == 1) {
    found["exposure"] <- exposure
  }
  found[found %in% names(x)]
}
