"""The facts and tables of the report on a finished trial. Its wording is in `report/wording`.

`sentences`, `cautions` and `summaries` take one result at a time. `verdict_facts` words the
verdict, and `rates_table` lays out the table under it. `findings` joins the results into the other
paragraphs, with what `plan_facts` knows of the plan.
`trial_report` and `case_study` show and save all this for the notebooks' folded cells.
"""
