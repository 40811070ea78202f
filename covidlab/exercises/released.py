"""The three exercises that each lesson had until version 1.2. Later lessons list their own."""

FIRST_EXERCISES = {
    "00": ("after_doubling", "last_week_again", "mean_miss"),
    "01": ("daily_counts", "trailing_average", "doubling_time"),
    "02": ("new_cases", "herd_immunity", "final_size"),
    "03": ("sum_of_squares", "r0_from_growth", "most_infectious"),
    "04": ("next_exposed", "strength_needed", "patients_turned_away"),
    "05": ("next_count", "characteristic", "halving_time"),
    "06": ("weight_of_day", "days_ahead", "normalised_rmse"),
    "07": ("undifference", "ar1_ahead", "aic"),
    "08": ("high_weight", "settling_level", "band_half_width"),
    "09": ("node_activity", "slope_by_nudging", "highest_output"),
    "10": ("gompertz_rate", "peak_share", "count_sd"),
    "11": ("accepts", "posterior_on_grid", "central_interval"),
    "12": ("share_confirmed", "silent_part", "longest_wait"),
    "13": ("updated_mean", "updated_variance", "cloud_width"),
    "14": ("symmetric_error", "pinball", "share_covered"),
    "15": ("top_of_total", "chance_any_day_over", "relative_score"),
    "16": ("next_infectiousness", "r_from_doubling", "cori_mean"),
    "17": ("outcomes_known", "ladder_step", "final_count"),
    "18": ("chance_of_epidemic", "infects_nobody", "share_from_top"),
    "19": ("force_of_infection", "contacts_back", "overall_fatality"),
}
