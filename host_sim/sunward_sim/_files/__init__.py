"""Reading what people save: text, tables, configs, weather and horizons."""
