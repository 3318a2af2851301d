# R must never jump across Python's frames.
needs_python()

design_that <- function(act) {
  function(T) {
    act()
    u <- rnorm(T)
    list(y = u + rnorm(T), w = u + rnorm(T), z = u + rnorm(T), n_pre = T / 2, effect = 0)
  }
}

# Each runs `act` in a user's function: a design, a basis, and a basis within a refit.
runners <- list(
  function(act) monte_carlo(design_that(act), T = 60, replications = 3, methods = "outcome"),
  function(act) {
    fit_wide(g_h = function(z) {
      act()
      z
    })
  },
  function(act) {
    is_armed <- FALSE
    fit <- fit_wide(g_h = function(z) {
      if (is_armed) act()
      z
    })
    is_armed <- TRUE
    leave_one_out(fit)
  }
)

# A jump would have left Python's frames on its stack.
python_depth <- function() reticulate::py_eval("len(__import__('inspect').stack(0))")

test_that("every kind of condition reaches the caller's exiting handler", {
  depth <- python_depth()
  custom <- structure(list(message = "m", call = NULL), class = c("custom", "condition"))
  for (run in runners) {
    expect_equal(tryCatch(run(function() warning("w")), warning = conditionMessage), "w")
    expect_equal(tryCatch(run(function() message("m")), message = conditionMessage), "m\n")
    expect_identical(tryCatch(run(function() signalCondition(custom)), custom = identity), custom)
    expect_identical(tryCatch(run(function() stop(custom)), custom = identity), custom)
    expect_equal(withRestarts(run(function() invokeRestart("out", 1, 2)), out = `+`), 3)
    by_handler <- function() {
      withCallingHandlers(run(function() warning("w")), warning = function(w) invokeRestart("out"))
    }
    expect_equal(withRestarts(by_handler(), out = function() "left"), "left")
    expect_error(callCC(function(leave) run(function() leave(1))), "jump", class = "proxsc_error")
  }
  expect_equal(python_depth(), depth)
})

test_that("a condition that is muffled leaves the result alone", {
  noisy <- function() c(warning("w"), message("m"))
  run <- runners[[1]]
  expect_equal(suppressMessages(suppressWarnings(run(noisy)))$draws, run(function() NULL)$draws)
})

test_that("an interrupt stops the study, and is no replication's failure", {
  skip_on_os("windows")
  found <- in_new_r(
    {
      calls <- 0
      interrupted <- input(function() {
        calls <<- calls + 1
        if (calls == 6) c(tools::pskill(Sys.getpid(), tools::SIGINT), Sys.sleep(2))
      })
      run <- function() monte_carlo(interrupted, T = 60, replications = 9, methods = "outcome")
      stopped <- function(code) tryCatch(code, interrupt = function(i) "stopped")
      in_r <- list(stopped(run()), calls)
      # While Python itself is at work, on a study that would take minutes.
      system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
      in_python <- stopped(monte_carlo("just_identified", 4000, 5, 1e5, n_jobs = 1))
      c(in_r, in_python, summary(run())$failed)
    },
    `environment<-`(design_that, globalenv())
  )
  expect_equal(found, list("stopped", 6, "stopped", 0))
})

test_that("one replication's error spoils no other", {
  fails_at_times <- design_that(function() if (runif(1) < 0.2) stop("unlucky"))
  run <- function(design) monte_carlo(design, T = 60, replications = 20, methods = "outcome")$draws
  expect_warning(draws <- run(fails_at_times), "unlucky", class = "proxsc_warning")
  is_kept <- draws$status != "invalid"
  expect_true(any(!is_kept))
  expect_equal(draws$att[is_kept], run(design_that(function() runif(1)))$att[is_kept])
})

test_that("a warning carries its code, grade and facts, and an error its remedy", {
  data <- many_controls()
  data$total <- rowSums(data[-1])
  heard <- expect_warning(fit_many_controls(data = data), class = "proxsc_warning")
  expect_equal(heard$code, "control_made_of_others")
  expect_equal(heard$grade, "caution")
  expect_true("total" %in% unlist(heard$facts))
  expect_equal(heard$remedy$exclude, "total")
  ages <- rbind(cbind(long_panel(), age = "young"), cbind(long_panel(), age = "old"))
  ages$value <- ages$value + (ages$age == "old")
  expect_named(expect_error(fit_long(ages), class = "proxsc_error")$remedy$where, "age")
})
