# The stages of tools/check.R that read the R code. Neither compiles anything.

stage_packages <- list(
  generated = "roxygen2 (>= 7.2.3)",
  lint = c("lintr (>= 3.0.2)", "cyclocomp", "testthat")
)

have_packages <- function(stage) {
  absent <- unmet(stage_packages[[stage]])
  have_tool(toString(absent), length(absent) == 0)
}

# By R's own installer: an old pkgload cannot run on a new rlang.
load_without_core <- function(...) {
  if (isNamespaceLoaded("mortail")) {
    return(asNamespace("mortail"))
  }
  copy <- copy_sources()
  unlink(file.path(copy, "src"), recursive = TRUE)
  directives <- readLines("NAMESPACE")
  writeLines(
    directives[!startsWith(directives, "useDynLib")],
    file.path(copy, "NAMESPACE")
  )
  library <- tempfile()
  dir.create(library)
  install_sources(
    copy, library, "--no-docs", "--no-byte-compile", "--no-test-load"
  )
  library("mortail", lib.loc = library)
  asNamespace("mortail")
}

check_generated <- function() {
  if (!have_packages("generated")) {
    return(TRUE)
  }
  fresh <- copy_sources()
  unlink(file.path(fresh, "man", "*.Rd"))
  Rcpp::compileAttributes(fresh)
  suppressMessages(roxygen2::roxygenise(fresh, load_code = load_without_core))
  read <- readLines
  written_by <- read.dcf("DESCRIPTION", "RoxygenNote")[[1]]
  if (utils::packageVersion("roxygen2") != written_by) {
    cat("roxygen2 is not version", written_by, "so wording is not compared.\n")
    read <- read_interface
  }
  pages <- unique(dir(file.path(c(".", fresh), "man"), "\\.Rd$"))
  files <- c(
    "NAMESPACE", "R/RcppExports.R", "src/RcppExports.cpp",
    file.path("man", pages)
  )
  stale <- Filter(function(file) {
    both <- file.path(c(".", fresh), file)
    !all(file.exists(both)) || !identical(read(both[1]), read(both[2]))
  }, files)
  cat(sprintf("Stale: %s\n", stale), sep = "")
  if (length(stale) > 0) {
    cat("Run Rcpp::compileAttributes() and roxygen2::roxygenise().\n")
  }
  length(stale) == 0
}

# What a generated file declares, whichever version of roxygen2 laid it out.
read_interface <- function(file) {
  if (basename(file) == "NAMESPACE") {
    return(sort(unlist(lapply(parse(file), function(directive) {
      words <- as.character(directive)
      if (words[1] == "importFrom") {
        return(paste(words[2], words[-(1:2)], sep = "::"))
      }
      paste(words, collapse = " ")
    }))))
  }
  if (!endsWith(file, ".Rd")) {
    return(readLines(file))
  }
  page <- tools::parse_Rd(file)
  tags <- vapply(page, attr, "", "Rd_tag")
  parts <- page[tags %in% c("\\alias", "\\examples")]
  sort(vapply(parts, function(part) {
    shown <- part[vapply(part, attr, "", "Rd_tag") != "\\dontshow"]
    gsub("\\s", "", paste(unlist(shown), collapse = ""))
  }, ""))
}

r_files <- function() {
  folders <- c("R", "tests", "tools", "bench", "data-raw", "vignettes")
  files <- dir(folders, "\\.(R|Rmd|orig)$", full.names = TRUE, recursive = TRUE)
  # A vignette knitted ahead of time is generated from its .orig.
  knitted <- paste0(files, ".orig") %in% files
  setdiff(files[!knitted], "R/RcppExports.R")
}

defined_names <- function(files) {
  lines <- unlist(lapply(files, function(file) as.list(parse(file))))
  unlist(lapply(lines, function(line) {
    if (is.call(line) && identical(line[[1]], quote(`<-`))) deparse1(line[[2]])
  }))
}

# lintr does not follow source() or testthat's helpers, so it is shown the
# names that those files define.
declare_shared_names <- function(files) {
  shared <- attach(NULL, name = "shared names")
  for (name in defined_names(files)) {
    assign(name, function(...) NULL, shared)
  }
}

# R would let the later definition replace the earlier without a word.
names_are_unique <- function(files) {
  names <- defined_names(grep("^R/|^tests/.*/helper", files, value = TRUE))
  cat(sprintf("Defined twice: %s\n", names[duplicated(names)]), sep = "")
  !anyDuplicated(names)
}

# lintr sees neither an S3 generic in another file nor a variable that is used
# only inside a message's template.
is_false_alarm <- function(lint) {
  span <- c(lint$ranges, list(c(0, 0)))[[1]]
  name <- sub(" .*", "", substr(lint$line, span[1], span[2]))
  if (lint$linter %in% c("object_name_linter", "object_length_linter")) {
    methods <- getNamespaceInfo("mortail", "S3methods")
    return(name %in% paste(methods[, 1], methods[, 2], sep = "."))
  }
  if (!grepl("assigned but may not be used", lint$message)) {
    return(FALSE)
  }
  below <- readLines(lint$filename)[-seq_len(lint$line_number)]
  body <- paste(below[cumsum(below == "}") == 0], collapse = " ")
  grepl(paste0("\"[^\"]*\\{[^\"]*\\b", name, "\\b[^\"]*\\}"), body)
}

check_lint <- function() {
  if (!have_packages("lint")) {
    return(TRUE)
  }
  load_without_core()
  library(testthat)
  files <- r_files()
  sourced <- "(helper[^/]*|learning)\\.R$|^tools/"
  declare_shared_names(grep(sourced, files, value = TRUE))
  names_are_unique(files) & all_clean(files, function(file) {
    lints <- Filter(Negate(is_false_alarm), unclass(lintr::lint(file)))
    vapply(lints, function(lint) {
      sprintf(
        "%s:%d: [%s] %s", file, lint$line_number, lint$linter, lint$message
      )
    }, "")
  })
}
