"""What can be shown with few failures or none: demonstration tests and Weibayes."""
