(* Mixtures: a linear inequality passes from the parts to the whole, also about a displaced mean. *)

Definition linear kept (L : functional -> C) := exists f : operator,
  Forall (uses kept) (map snd f) /\ forall E, L E = applied E f.

Lemma linear_word kept w : uses kept w -> linear kept (fun E => E w).
Proof. exists [(real 1, w)]; split; [constructor; auto | intros; cbn; ring]. Qed.

Lemma linear_scale kept c L : linear kept L -> linear kept (fun E => c [*] L E).
Proof.
  intros (f & U & H); exists (map (fun t => (c [*] fst t, snd t)) f); split.
  - rewrite map_map; exact U.
  - intros; rewrite H; unfold applied; rewrite sum_map, sum_left; apply sum_ext; intros; cbn; ring.
Qed.

Lemma linear_sum {T} kept (l : list T) L :
  (forall t, In t l -> linear kept (fun E => L E t)) -> linear kept (fun E => sum l (L E)).
Proof.
  induction l as [|t l IH]; intros H; [exists []; split; constructor|].
  destruct (H t) as (f & U & A), IH as (g & V & B); simpl; auto with datatypes.
  exists (f ++ g); split; [rewrite map_app; apply Forall_app; auto|].
  intros; unfold applied; rewrite sum_app, A, B; auto.
Qed.

Lemma continuous (f : operator) : exists size, 0 <= size /\ forall distance E F,
  (forall w, In w (map snd f) -> near distance (E w) (F w)) ->
  Re (applied F f) - Re (applied E f) <= size * distance.
Proof.
  assert (B : forall c x d, Rabs x <= d -> - (Rabs c * d) <= c * x <= Rabs c * d).
  { intros c x d; unfold Rabs; destruct (Rcase_abs x), (Rcase_abs c); nra. }
  induction f as [|[c w] f (size & S & IH)]; [exists 0; cbn; split; intros; lra|].
  exists (Rabs (Re c) + Rabs (Im c) + size); split.
  - generalize (Rabs_pos (Re c)), (Rabs_pos (Im c)); lra.
  - intros d E F H; destruct (H w (or_introl eq_refl)) as [HR HI].
    apply (B (Re c)) in HR; apply (B (Im c)) in HI.
    specialize (IH d E F (fun w I => H w (or_intror I))); unfold applied in *; cbn in *; lra.
Qed.

Theorem mixture_obeys kept kind E L : is_mixture kept kind E -> linear kept L ->
  (forall F, kind F -> 0 <= Re (L F)) -> 0 <= Re (L E).
Proof.
  intros M (f & U & H) K; rewrite H; apply Rnot_lt_le; intros N.
  destruct (continuous f) as (size & S & B); set (d := - Re (applied E f) / (size + 1)).
  assert (D : 0 < d) by (apply Rdiv_lt_0_compat; lra).
  assert (d * (size + 1) = - Re (applied E f)) by (unfold d; field; lra).
  destruct (M _ d U D) as (parts & W & _ & A); apply B in A.
  replace (applied (fun w => sum parts _) f)
    with (sum parts (fun t => real (fst t) [*] L (snd t))) in A.
  - enough (0 <= Re (sum parts (fun t => real (fst t) [*] L (snd t)))) by lra.
    apply sum_nonnegative; intros [p F] I; apply W in I as [Hp HF]; apply K in HF; components; nra.
  - unfold applied; erewrite sum_ext by (intros; rewrite H; apply sum_left).
    rewrite sum_swap; apply sum_ext; intros; rewrite sum_left; apply sum_ext; intros []; cbn; ring.
Qed.

Lemma mixture_wider kept (kind kind' : functional -> Prop) E :
  (forall F, kind F -> kind' F) -> is_mixture kept kind E -> is_mixture kept kind' E.
Proof.
  intros H M words d U D; destruct (M words d U D) as (parts & W & A).
  exists parts; split; auto; intros p F I; apply W in I as []; auto.
Qed.

Lemma mixture_of_one kept (kind : functional -> Prop) E : kind E -> is_mixture kept kind E.
Proof.
  intros K words d _ D; exists [(1, E)]; split; [|split].
  - intros p F [[= <- <-] | []]; split; auto; lra.
  - cbn; ring.
  - intros; split; apply Rabs_le; cbn; lra.
Qed.

(* The state in which each letter x is replaced by x - m x. *)
Fixpoint displaced (m : letter -> C) (E : functional) (w : word) : C :=
  match w with
  | [] => E []
  | x :: w => displaced m (fun u => E (x :: u)) w [+] Copp (m x) [*] displaced m E w
  end.

Fixpoint multiplied_out (m : letter -> C) (w : word) : operator :=
  match w with
  | [] => [(real 1, [])]
  | x :: w => flat_map (fun t => [(fst t, x :: snd t); (Copp (m x) [*] fst t, snd t)])
                       (multiplied_out m w)
  end.

Lemma displaced_sum m w : forall E, displaced m E w = applied E (multiplied_out m w).
Proof.
  induction w as [|x w IH]; intros E; simpl; [cbn; ring|]; rewrite !IH; unfold applied.
  rewrite sum_flat_map, sum_left, sum_add; apply sum_ext; intros; cbn; ring.
Qed.

Lemma multiplied_out_uses m kept w : uses kept w ->
  forall t, In t (multiplied_out m w) -> uses kept (snd t).
Proof.
  induction w as [|x w IH]; simpl; intros U t I; [destruct I as [<- | []]; auto|].
  apply in_flat_map in I as (s & I & J); apply IH in I; [|intros y Y; apply U; right; auto].
  destruct J as [<- | [<- | []]]; auto; intros y [<- | Y]; auto; apply U; left; auto.
Qed.

Lemma linear_displaced m kept w : uses kept w -> linear kept (fun E => displaced m E w).
Proof.
  intros U; exists (multiplied_out m w); split; [|apply displaced_sum].
  apply Forall_map, Forall_forall, multiplied_out_uses, U.
Qed.

Lemma displaced_app m v u : forall E,
  displaced m E (u ++ v) = displaced m (fun s => displaced m (fun t => E (s ++ t)) v) u.
Proof. induction u; intros E; simpl; rewrite ?IHu; reflexivity. Qed.

Lemma displaced_linear m c (E F G : functional) w : (forall u, E u = F u [+] c [*] G u) ->
  displaced m E w = displaced m F w [+] c [*] displaced m G w.
Proof.
  intros H; rewrite !displaced_sum; unfold applied; rewrite sum_left, sum_add.
  apply sum_ext; intros; rewrite H; ring.
Qed.

Lemma displaced_by_zero E : displaced (fun _ => real 0) E = E.
Proof. extensionality w; revert E; induction w; intros E; simpl; rewrite ?IHw; ring. Qed.

Section Displaced.
  Variable m : letter -> C.
  Hypothesis m_adjoint : forall x, m (adjoint x) = conjugate (m x).

  Lemma displaced_dagger w : forall E, displaced m E (dagger w)
    = sum (multiplied_out m w) (fun t => conjugate (fst t) [*] E (dagger (snd t))).
  Proof.
    induction w as [|x w IH]; intros E; [cbn; by_components|].
    rewrite dagger_cons, displaced_app, IH; cbn [multiplied_out displaced]; rewrite sum_flat_map.
    apply sum_ext; intros; cbn [sum fst snd]; rewrite dagger_cons, m_adjoint, app_nil_r.
    by_components.
  Qed.

  Lemma displaced_state E : is_state E -> is_state (displaced m E).
  Proof.
    intros S; split.
    - apply S.
    - intros u x y v; rewrite !displaced_app; apply displaced_linear; intros s; simpl.
      rewrite (displaced_linear m _ (fun t => E (s ++ x :: y :: t)) _ _ v (commutes E S s x y)).
      ring.
    - intros f; rewrite positive_form; erewrite form_ext.
      + apply (combined (multiplied_out m) _ (state_kernel E S)).
      + intros r t _ _; rewrite displaced_app, displaced_dagger; apply sum_ext; intros.
        rewrite displaced_sum; unfold applied; rewrite sum_left; apply sum_ext; intros; ring.
  Qed.

  Lemma displaced_product kept side E :
    is_product kept side E -> is_product kept side (displaced m E).
  Proof.
    intros [S H]; split; [apply displaced_state, S|]; intros u v U V.
    rewrite displaced_app, !displaced_sum; unfold applied; rewrite sum_right.
    apply sum_ext_in; intros s Hs; rewrite displaced_sum; unfold applied; rewrite !sum_left.
    apply sum_ext_in; intros t Ht; rewrite H by eauto using multiplied_out_uses; ring.
  Qed.
End Displaced.

(* A step on moments is about the state itself, and one on the covariance about it centred. *)
Definition centre (centred : bool) (E : functional) x := if centred then E [x] else real 0.
Definition view centred E := displaced (centre centred E) E.

Lemma centre_adjoint centred E : is_state E ->
  forall x, centre centred E (adjoint x) = conjugate (centre centred E x).
Proof. intros S x; destruct centred; [apply (state_dagger E [x] S) | cbn; by_components]. Qed.

Lemma view_state centred E : is_state E -> is_state (view centred E).
Proof. intros S; apply displaced_state; auto using centre_adjoint. Qed.
