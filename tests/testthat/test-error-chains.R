# Random chains of verbs, each against a simulation that redraws the counts.

# Deaths that follow Kannisto's law in two places of one size.
expected <- expand.grid(age = 60:104, place = c("a", "b"))
expected <- within(expected, {
  width <- ifelse(age == 104, Inf, 1)
  exposure <- 2e4 * exp(-(age - 60)^2 / 500)
  deaths <- exposure * plogis(0.11 * (age - 99.5) + 0.1 * (place == "b"))
})

# The draws are then given exactly Poisson's covariance, so that few will do.
redrawn <- function(count) {
  mean <- expected$deaths
  noise <- scale(t(replicate(count, rpois(length(mean), mean))))
  noise <- noise %*% solve(chol(cov(noise)))
  rows <- expected[rep(seq_along(mean), count), ]
  rows$draw <- rep(sprintf("%03d", seq_len(count)), each = length(mean))
  transform(rows, deaths = c(mean + sqrt(mean) * t(noise)))
}

# Each makes a step, with any arguments drawn at random.
steps <- list(
  filter = function() {
    first <- sample(c(65, 70), 1)
    function(x) x[x$age >= first, ]
  },
  stack = function() {
    function(x) {
      halves <- split(x, x$age %% 2)
      unserialize(serialize(rbind(halves[[2]], halves[[1]]), NULL))
    }
  },
  close = function() {
    law <- sample(c("kannisto", "beard"), 1)
    from <- sample(c(85, 90), 1)
    function(x) close_table(x, law, 80:99, from)
  },
  adjust = function() {
    factor <- runif(1, 0.7, 1.2)
    scale <- sample(c("mx", "qx"), 1)
    function(x) adjust_mortality(x, factor, scale)
  },
  abridge = function() function(x) life_table(x, ages = seq(70, 100, 5)),
  fit = function() function(x) life_table(fit_law(x, "kannisto"), ages = 65)
)

random_chain <- function() {
  names <- sample(names(steps), sample(0:3, 1))
  # A law is fitted to the counts as they are.
  names <- names[names != "fit" | seq_along(names) == 1]
  chain <- lapply(steps[names], function(make) make())
  place <- sample(c("a", "b"), 1, prob = c(4, 1))
  structure(label = toString(c(place, names)), function(x) {
    x <- x[x$place == place, names(x) != "place"]
    hush(Reduce(function(x, step) step(x), chain, x))
  })
}

# Years by draws.
survivals <- function(x, age) {
  x <- life_table(x)[c("draw", "age", "width", "mx", "ax")]
  matrix(survival_curve(x, age + 1:30, age)$estimate, 30)
}

test_that("every chain's interval on two lives is that of redrawn counts", {
  withr::local_seed(1)
  samples <- redrawn(150)
  for (round in rounds(25)) {
    chains <- list(random_chain(), random_chain())
    age <- sample(c(70, 80), 1)
    alive <- lapply(chains, \(chain) hush(survivals(chain(samples), age)))
    both <- alive[[1]] * alive[[2]]
    paid <- list(joint = both, reversionary = alive[[2]] - both)
    for (status in names(paid)) {
      found <- hush(annuity_value(
        chains[[1]](expected), age, 0.02,
        term = 30, second = chains[[2]](expected), second_age = age,
        status = status
      ))
      spread <- 2 * qnorm(0.975) * sd(colSums(paid[[status]] / 1.02^(1:30)))
      label <- paste(c(lapply(chains, attr, "label"), status), collapse = "; ")
      # An abridged table no longer knows where in a group its deaths fell.
      slack <- if (grepl("abridge", label)) 0.15 else 0.05
      expect_lt(abs((found$upper - found$lower) / spread - 1), slack, label)
    }
  }
})
