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
# # A ten-week plan
#
# This plan moves outwards: from one powerhouse to its machines' wear, to a river, to the grid in
# seconds, and to a whole fleet over years. It is for graduate students who know NumPy. Allow about an
# hour for a lesson with its exercises, and two for an assignment. These times are estimates, as no class has been timed.
#
# | Week | The question | Lessons | Hand in |
# | --- | --- | --- | --- |
# | 1 | How does water become power? | [Head, flow and power](course/basics.ipynb); [a plant's curves](bechtel2014/printed_tables.ipynb) | |
# | 2 | How should units share a load? | [Against equal loading](bechtel2014/evaluation.ipynb); [choosing the units](bechtel2014/plant_controller.ipynb) | [Dispatch](assignments/dispatch.ipynb) |
# | 3 | What does following the wind cost a machine? | [Wind and dams](brosig2013/wind_and_dams.ipynb); [a model of wear](brosig2013/damage_model.ipynb); [the rule](brosig2013/rule_control.ipynb) | [Fuzzy damage](assignments/fuzzy_damage.ipynb) |
# | 4 | How should dams share a river? | [A linear plant](hamann2015/plant_models.ipynb); [predictive control](hamann2015/predictive_control.ipynb) | [Cascade control](assignments/cascade_mpc.ipynb) |
# | 5 | How much water really went by? | [Estimating flows](hamann2015/state_estimation.ipynb); [the Kalman filter](hamann2015/kalman.ipynb) | [Flow estimation](assignments/flow_estimation.ipynb) |
# | 6 | What holds the frequency? | [The governor](starrett2016/synchronous_unit.ipynb); [the hill chart](starrett2016/hill_chart.ipynb) | The project's proposal |
# | 7 | What does adjustable speed add? | [The doubly fed generator](starrett2016/dfig_event.ipynb); [a small grid](starrett2016/small_grid.ipynb) | [Governor](assignments/governor_dfig.ipynb) |
# | 8 | How reliable is a fleet? | [Load and outages](malik1991/load_curves.ipynb); [pumped storage](malik1991/pumped_storage.ipynb) | [Production costing](assignments/production_cost.ipynb) |
# | 9 | How far can a model be trusted? | [How much to pump](malik1991/reservoir_level.ipynb); [a check by simulation](malik1991/monte_carlo.ipynb) | A first result, with its baseline |
# | 10 | What did you find? | Talks on the projects | The project |
#
# The five parts do not depend on each other, so a shorter course can drop any of them. Weeks 4 and 5
# assume least squares and a little optimisation, and weeks 6 and 7 a first course in control.
#
# ## The project
#
# Answer one question that an operator or a planner would pay to have answered. Work alone or in a
# pair, for about fifteen hours each. Choose one of three kinds.
#
# 1. **Test a conclusion.** Run `hydrolab reproduce`, and pick a conclusion that is only *plausible* or
#    that *partly holds*. Find the assumption that it leans on most, and the range of that assumption
#    in which it holds. `hydrolab reproduce PAPER -p NAME VALUE` and `hydrolab sweep` do the reruns.
# 2. **Apply a method.** Run a study from [the list](start_here.ipynb) on public records of another
#    plant, river or grid. Say what you had to assume, and what you would advise its operator.
# 3. **Improve a method.** Copy a lesson, and put in a controller or an estimator of your own. Set it
#    beside the paper's with `hydrolab compare`, on cases that you did not use to design it.
#
# In week 6, hand in half a page with your question, your data and your baseline, and the result that
# would prove you wrong. In week 10, hand in one notebook that runs from top to bottom, with at most
# 1,500 words and four figures, and give a talk of five minutes. A careful finding that nothing is gained earns as much as a gain.
#
# ### Rubric
#
# | Criterion | Points | Full marks | Half marks | No marks |
# | --- | --- | --- | --- | --- |
# | Question | 10 | It is one sentence, with a number as its answer and a decision that turns on it | It is clear, but nothing turns on it | It is only a topic |
# | Method | 20 | The equations, symbols and units are given, and one small case is checked by hand or by another method | It is correct, but unchecked | It has an error that changes the answer |
# | Baseline | 15 | It is what an operator really does, on the same inputs and limits | It is simple, and its weakness is stated | There is none, or it was chosen to lose |
# | Evidence | 20 | Real, assumed and synthetic inputs are told apart, and nothing was tuned on the result that is reported | The inputs are listed, but not marked | It was tuned to the result without saying so |
# | Sensitivity | 15 | The main assumption is varied, and the report says where the finding flips | Something is varied, with no conclusion | There is one run only |
# | Reproducibility | 10 | It runs in a fresh kernel, and computes every number in its text | It runs after a small repair | It does not run |
# | Writing and talk | 10 | The answer comes first, and each figure has units and a point | The reader must hunt for the answer | No answer is stated |
#
# A suggested weighting is 60% for the six assignments and 40% for the project.
