"""The main job: fitting many families to one sample, and answering from them."""
