//! Figures and an HTML page from bosky's benchmark records.
