destination: output/site

template:
  bootstrap: 5

reference:
- title: Data
  contents:
  - mortail-package
  - mortality_data
  - read_hmd
  - read_mortality
  - age_definitions
  - as_mortality
  - estimate_exposure
  - regroup
  - initial_exposure
  - check_mortality
  - reconstruct_population
- title: Individual lives
  contents:
  - as_lives
  - count_lives
  - lives_answers
  - fit_experience
  - experience_methods
- title: Laws
  contents:
  - mortality_laws
  - mortality_law
  - hazard
  - convert_law
  - gompertz
  - wittstein
- title: Fitting laws
  contents:
  - fit_law
  - law_fit_methods
  - compare_laws
  - test_plateau
- title: Graduation
  contents:
  - graduate
  - graduation_methods
- title: Closing tables
  contents:
  - close_table
  - auto_closure
  - open_groups
  - backtest_closure
  - summary.mortail_backtest
  - summary.mortail_open_backtest
- title: Frailty, aging and wrong ages
  contents:
  - with_frailty
  - frailty_at
  - test_deceleration
  - states_at
  - with_misreporting
- title: Models and projections
  contents:
  - fit_model
  - auto_model
  - mortality_model
  - model_fit_methods
  - compare_models
  - extend_ages
  - forecast.mortail_model
  - projection_methods
  - combine_projections
  - close_table.mortail_projection
  - bootstrap_fit
  - backtest_model
- title: Surveys
  contents:
  - survey_panel
  - comorbidity_index
  - frailty_importance
  - frailty_scores
- title: Answers
  contents:
  - life_table
  - write_life_table
  - life_expectancy
  - annuity_value
  - insurance_value
  - two_lives
  - select_tables
  - portfolio_risk
  - value_book
  - book_methods
  - rates
  - adjust_mortality
  - projected_answers
  - has_concept("answer")
- title: Plots
  contents:
  - mortality_plots
  - answer_plots
  - plot_logit
  - model_plots
  - survey_plots
- title: Data sets
  contents:
  - france
  - ew_males
  - australian_males
  - england_wales
  - german_tables
  - doray_cohort
  - nhanes_survey
  - simulated_survey

articles:
- title: Guides
  navbar: Guides
  contents:
  - mortail
  - regional-life-tables
  - graduation
  - pension-scheme
  - scheme-experience
  - choosing-a-closure
  - choosing-a-projection
  - plateau
- title: Reproductions
  navbar: Reproductions
  contents:
  - doray
  - pflaumer
  - pitacco
  - dowd-blake
  - carannante
  - ag2020
