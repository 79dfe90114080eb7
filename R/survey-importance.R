#' Which variables predict death
#'
#' Grows a random forest of death on the chosen variables with the ranger
#' package, as Carannante et al. (2024) do to choose a measure of frailty, and
#' tests it on people whom it has not seen.
#'
#' People are split at random, those who died and the others separately, and all
#' the rows of a person fall on one side. Deaths are rare, so a plain forest
#' learns to predict that nobody dies. With `balance = TRUE` each tree instead
#' draws as many survivors as deaths. A row is classed as a death if more than
#' half the trees vote so. The paper's forest is `balance = FALSE, nodes = 300`.
#'
#' **Permutation** importance is the fall in a tree's balanced accuracy (the
#' mean of sensitivity and specificity) on the test set when the variable is
#' shuffled, averaged over the trees. **Gini** importance is the mean decrease
#' in impurity in training, which favours variables with many values.
#'
#' Rows with no outcome are left out, and missing predictors take the training
#' set's median or commonest value; a message counts both.
#'
#' @param data A data frame with one row per person, or per person and wave.
#' @param variables Character: the predictors' columns.
#' @param outcome String: the column that is 1 or `TRUE` for a death.
#' @param id String: the column that identifies people, or `NULL` if each row
#'   is a different person.
#' @param train Number: the share of people to train on.
#' @param trees Integer: how many trees to grow.
#' @param balance Logical: give deaths and survivors equal weight?
#' @param seed Integer, or `NULL` to draw one from R's random stream.
#' @param nodes Integer: about how many terminal nodes each tree may have. The
#'   trees stop at the depth that comes nearest. `NULL` grows them in full.
#' @param x A result of `frailty_importance()`.
#' @param ... Must be empty.
#' @return An object of class `mortail_importance`, with `print()`, `plot()` and
#'   `autoplot()` methods. `tidy()` gives each `variable` with its `permutation`
#'   and `gini` importance. `glance()` gives `sensitivity`, `specificity` and
#'   `balanced_accuracy` in the training and the test set. `$training` says
#'   which rows were trained on, and `$nodes` is the mean number of terminal
#'   nodes in a tree.
#' @inherit survey_panel references
#' @family survey functions
#' @export
#' @examplesIf requireNamespace("ranger", quietly = TRUE)
#' panel <- survey_panel(simulated_survey)
#' panel$index <- comorbidity_index(panel, c("heart", "stroke", "diabetes"))
#' forest <- frailty_importance(
#'   panel, c("index", "smoker", "education"),
#'   trees = 50, seed = 1
#' )
#' forest
#' plot(forest)
frailty_importance <- function(data, variables, outcome = "died", id = "id",
                               train = 0.7, trees = 300, balance = TRUE,
                               seed = NULL, nodes = NULL) {
  check_installed("ranger", "to grow a random forest")
  check_data_frame(data)
  variables <- check_variables(data, variables)
  died <- yes_no_column(data, check_string(outcome), "outcome")
  person <- person_numbers(data, id)
  if (any(spelt_as(c(outcome, id), names(data)) %in% variables)) {
    stop_mortail("{.arg variables} must not hold the outcome or {.arg id}.")
  }
  check_number(train, 0.05, 0.95)
  check_number(trees, 1, 1e4, whole = TRUE)
  check_size(trees * nrow(data), "The trees' votes", "Grow fewer `trees`.")
  check_flag(balance)
  if (!is.null(nodes)) {
    check_number(nodes, 2, 1e9, whole = TRUE)
  }
  local_random_stream(resolve_seed(seed))

  predictors <- lapply(rlang::set_names(variables), predictor_column, data)
  # Sorted, so that the order of the rows does not matter.
  rows <- order_by(c(list(person, died), predictors))
  rows <- rows[!is.na(died[rows])]
  training <- split_people(person[rows], died[rows], train)
  predictors <- complete_predictors(take_rows(predictors, rows), training)
  if (anyNA(died)) {
    inform_mortail("Left out {sum(is.na(died))} row{?s} with no outcome.")
  }
  forest <- grow_forest(
    forest_frame(predictors)[training, , drop = FALSE], died[rows][training],
    trees, balance, nodes
  )
  result <- assess_forest(forest, predictors, died[rows], training)
  structure(
    c(result, list(
      training = training[match(seq_along(died), rows)], outcome = outcome,
      trees = trees, balance = balance, nodes = terminal_nodes(forest)
    )),
    class = "mortail_importance"
  )
}

person_numbers <- function(data, id) {
  if (is.null(id)) {
    return(seq_len(nrow(data)))
  }
  labels <- plain_column(data, check_string(id), "id")
  refuse_values(is.na(labels), labels, id, "is missing", "Fill in these rows.")
  match(labels, sort(unique(labels), method = "radix"))
}

predictor_column <- function(name, data) {
  x <- plain_column(data, name, "variables")
  if (is.character(x)) {
    x <- factor(x, sort(unique(x), method = "radix"))
  }
  if (is.factor(x)) x else as.double(x)
}

#' Choose whom to train on
#' @param person Integer: whose each row is.
#' @param died Numeric: 1 or 0 for each row.
#' @param share Number: the share to train on.
#' @return A logical vector, one for each row.
#' @noRd
split_people <- function(person, died, share) {
  people <- unique(person)
  strata <- split(people, people %in% person[died == 1])
  chosen <- unlist(lapply(strata, function(x) {
    x[sample.int(length(x), round(share * length(x)))]
  }))
  training <- person %in% chosen
  if (length(unique(training + 2 * died)) < 4) {
    stop_mortail(c(
      "Training and testing each need both deaths and survivors.",
      x = "The data have {sum(died)} death{?s} in {length(died)} row{?s}."
    ))
  }
  training
}

complete_predictors <- function(predictors, training) {
  gaps <- vapply(predictors, function(x) sum(is.na(x)), 0L)
  for (name in names(which(gaps > 0))) {
    x <- predictors[[name]]
    predictors[[name]][is.na(x)] <- typical_answer(x[training])[1]
    if (anyNA(predictors[[name]])) {
      stop_mortail("Column {.field {name}} has no value in the training set.")
    }
  }
  if (any(gaps > 0)) {
    inform_mortail(
      "Filled missing values with the training set's typical one:
       {list_some(paste(gaps, 'of', names(gaps))[gaps > 0])}."
    )
  }
  predictors
}

# ranger reserves some names, and rewrites others.
forest_frame <- function(predictors) {
  list2DF(rlang::set_names(predictors, paste0("x", seq_along(predictors))))
}

#' Grow a forest
#' @param frame A data frame from `forest_frame()`: the training set.
#' @param died Numeric: 1 or 0 for each row.
#' @param trees,balance,nodes See [frailty_importance()].
#' @return A forest of class `ranger`.
#' @noRd
grow_forest <- function(frame, died, trees, balance, nodes) {
  rarer <- min(mean(died), 1 - mean(died))
  # ranger rounds a class's share down to a count; half a row guards it.
  share <- if (balance) rep(rarer + 0.5 / length(died), 2) else 1
  grow <- function(trees, depth) {
    ranger::ranger(
      x = frame, y = factor(died), num.trees = trees, max.depth = depth,
      sample.fraction = share, importance = "impurity",
      respect.unordered.factors = "order", oob.error = FALSE,
      num.threads = thread_count(), verbose = FALSE
    )
  }
  grow(trees, if (!is.null(nodes)) depth_for_nodes(grow, nodes))
}

#' The depth at which trees have about so many terminal nodes
#'
#' ranger can limit only the depth, so small forests find it by trial.
#' @param grow A function of the number of trees and their depth.
#' @param nodes Integer: the number wanted.
#' @return An integer, or `NULL` if full trees have no more than that.
#' @noRd
depth_for_nodes <- function(grow, nodes) {
  if (terminal_nodes(grow(10, NULL)) <= nodes) {
    return(NULL)
  }
  depths <- floor(log2(nodes)) + 0:30
  found <- double()
  for (depth in depths) {
    found <- c(found, terminal_nodes(grow(10, depth)))
    if (max(found) >= nodes) {
      break
    }
  }
  depths[which.min(abs(found - nodes))]
}

# A binary tree has one more terminal node than it has splits.
terminal_nodes <- function(forest) {
  mean(lengths(forest$forest$split.varIDs) + 1) / 2
}

#' Test a forest
#' @param forest A result of `grow_forest()`.
#' @param predictors Named list of complete columns.
#' @param died Numeric: 1 or 0 for each row.
#' @param training Logical: which rows it was trained on.
#' @return A list of two tibbles: `importance` and `accuracy`.
#' @noRd
assess_forest <- function(forest, predictors, died, training) {
  frame <- forest_frame(predictors)
  test <- frame[!training, , drop = FALSE]
  votes <- death_votes(forest, frame)
  intact <- mean(class_accuracy(votes[!training], died[!training]))
  shuffled <- vapply(names(test), function(name) {
    mixed <- test[[name]][sample.int(nrow(test))]
    # Only a row that changes can get other votes. ranger needs at least one.
    changed <- union(1, which(mixed != test[[name]]))
    test[[name]] <- mixed
    again <- death_votes(forest, test[changed, , drop = FALSE])
    own <- replace(votes[!training], changed, again)
    mean(class_accuracy(own, died[!training]))
  }, 0)
  importance <- list(
    variable = names(predictors), permutation = unname(intact - shuffled),
    # Threads add up their trees in any order, which shows in the last digits.
    gini = signif(unname(forest$variable.importance), 10)
  )
  list(
    importance = new_frame(take_rows(importance, order(shuffled))),
    accuracy = bind_frames(list(
      set_accuracy("training", votes[training], died[training]),
      set_accuracy("test", votes[!training], died[!training])
    ))
  )
}

# The share of the trees that vote for a death, which is the second class.
death_votes <- function(forest, frame) {
  classes <- stats::predict(
    forest, frame,
    predict.all = TRUE, num.threads = thread_count(), verbose = FALSE
  )$predictions
  rowMeans(matrix(classes == 2, nrow(frame)))
}

class_accuracy <- function(votes, died) {
  c(mean(votes[died == 1]), 1 - mean(votes[died == 0]))
}

set_accuracy <- function(set, votes, died) {
  right <- class_accuracy(votes > 0.5, died)
  list(
    set = set, nobs = length(died), deaths = sum(died), sensitivity = right[1],
    specificity = right[2], balanced_accuracy = mean(right)
  )
}

#' @rdname frailty_importance
#' @export
tidy.mortail_importance <- function(x, ...) {
  check_no_dots(...)
  x$importance
}

#' @rdname frailty_importance
#' @export
glance.mortail_importance <- function(x, ...) {
  check_no_dots(...)
  x$accuracy
}

#' @export
print.mortail_importance <- function(x, ...) {
  show <- function(table) {
    cat("\n")
    print(as.data.frame(table), digits = 3, row.names = FALSE)
  }
  cat(
    if (x$balance) "Balanced" else "Plain", "random forest of", x$outcome,
    "with", x$trees, "trees\n"
  )
  show(x$accuracy)
  shown <- x$importance
  shown$permutation <- round(shown$permutation, 4)
  show(utils::head(shown, 12))
  if (nrow(shown) > 12) {
    cat("tidy() lists all", nrow(shown), "variables.\n")
  }
  invisible(x)
}
