# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Start here
#
# These notebooks are a course on how hydropower is operated. Each of its five parts rebuilds one
# publication, and you need none of them to follow it. You do need NumPy and a little about power systems.
#
# Begin with [the first lesson](course/basics.ipynb), on head, flow, power and why a grid needs
# balancing. After it, take the parts in any order, or follow [the ten-week plan](plan.ipynb). Look up
# any term in [the glossary](glossary.ipynb).
#
# Every lesson shows its figures and answers as it stands. To change something, open it in JupyterLab
# and choose *Run All Cells*. Each part has one lesson with sliders.
#
# ## Sharing a load among a plant's units
#
# Bechtel and Fabbri (2014) describe a controller that saves water and keeps units out of their rough zones.
#
# - Lessons: [the units' curves](bechtel2014/printed_tables.ipynb), then [eight months against equal loading](bechtel2014/evaluation.ipynb).
# - Assignment: [dispatch around rough zones](assignments/dispatch.ipynb).
# - Going further: [what the real controller did](bechtel2014/differences.ipynb), [choosing which units run](bechtel2014/plant_controller.ipynb),
#   [water against wear](bechtel2014/wear_and_water.ipynb) and [what the gain depends on](bechtel2014/sensitivity.ipynb).
#
# ## Wind, wear and life-extending control
#
# Brosig (2013) asks which dams balance the wind, what that does to their machines, and whether storage can spare them.
#
# - Lessons: [which dams balance the wind](brosig2013/wind_and_dams.ipynb), [a model of wear](brosig2013/damage_model.ipynb),
#   then [the life-extending rule](brosig2013/rule_control.ipynb).
# - Assignment: [fuzzy damage and life extension](assignments/fuzzy_damage.ipynb).
# - Going further: [two years of wear](brosig2013/wear_simulation.ipynb), [better controllers](brosig2013/controllers.ipynb)
#   and [how much the costs matter](brosig2013/sensitivity.ipynb).
#
# ## Running a river's dams as one
#
# Hamann (2015) plans the flows of seven dams together, and corrects their flow meters from the pools' levels.
#
# - Lessons: [making a plant linear](hamann2015/plant_models.ipynb), [predictive control](hamann2015/predictive_control.ipynb),
#   then [estimating the flows](hamann2015/state_estimation.ipynb) and [the Kalman filter](hamann2015/kalman.ipynb).
# - Assignments: [control of a cascade](assignments/cascade_mpc.ipynb) and [estimating flow](assignments/flow_estimation.ipynb).
# - Going further: [where the controller fails](hamann2015/hard_cases.ipynb), [what survives of its gain](hamann2015/sensitivity.ipynb),
#   and [a year on two rivers](hamann2015/objectives.ipynb).
#
# ## Frequency control and adjustable speed
#
# Starrett (2016) lets a unit's speed vary, so that its rotor can lend the grid energy in the first seconds of a shortage.
#
# - Lessons: [the synchronous unit](starrett2016/synchronous_unit.ipynb), [the hill chart](starrett2016/hill_chart.ipynb),
#   then [the doubly fed generator](starrett2016/dfig_event.ipynb).
# - Assignment: [a governor and a doubly fed generator](assignments/governor_dfig.ipynb).
# - Going further: [whether it helps the grid](starrett2016/small_grid.ipynb), [the test bench](starrett2016/hardware_bench.ipynb)
#   and [inertia and slow water](starrett2016/sensitivity.ipynb).
#
# ## Planning a fleet with pumped storage
#
# Malik (1991) finds what a fleet costs and how often it falls short, when any unit may fail, and what a store saves.
#
# - Lessons: [load and outages](malik1991/load_curves.ipynb), [what pumped storage saves](malik1991/pumped_storage.ipynb),
#   then [how much to pump](malik1991/reservoir_level.ipynb).
# - Assignment: [production costing](assignments/production_cost.ipynb).
# - Going further: [units with limited energy](malik1991/assigned_energy.ipynb), [a check by simulation](malik1991/monte_carlo.ipynb),
#   [the 1991 program's habits](malik1991/conventions.ipynb) and [efficiency and size](malik1991/sensitivity.ipynb).
#
# ## Your own data
#
# A *study* runs one method on your files, and has a built-in example to start from.
#
# | Subject | Studies |
# | --- | --- |
# | A powerhouse | [Fit its curves](studies/fit_plant.ipynb), [dispatch it](studies/plant_dispatch.ipynb), and [weigh water against wear](studies/wear_aware_dispatch.ipynb) |
# | Wear | [Cost one unit's duty](studies/unit_wear.ipynb), and [extend a plant's life](studies/life_extension.ipynb) |
# | A river | [Fit its dams](studies/fit_cascade.ipynb), [correct its meters](studies/flow_estimation.ipynb), and [schedule it](studies/cascade_schedule.ipynb) |
# | Wind | [Find the dams that balance it](studies/wind_balancing.ipynb), and [what that costs them](studies/cost_of_wind.ipynb) |
# | Frequency | [Replay a record through a unit](studies/frequency_response.ipynb) |
# | A fleet | [Cost it](studies/production_cost.ipynb), and [size its storage](studies/storage_sizing.ipynb) |
#
# ## From the command line
#
# | To | Run |
# | --- | --- |
# | See which of the papers' conclusions hold | `hydrolab reproduce --out scorecard` |
# | Get your own copy of these notebooks, with the assignments blank | `hydrolab init mine --student` |
# | List every notebook with its parameters | `hydrolab list` |
#
# The assignments in hydrolab's own folder hold their solutions, so work from a blank copy. A notebook
# whose name ends in `_case` is no lesson: it is one light run, for a sensitivity study to repeat.
